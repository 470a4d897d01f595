"""The public sets of noise, heart sounds and breath phases, read as they are downloaded."""

import csv
import re
from pathlib import Path

from screener.core.errors import ScreenerError
from screener.training.data.recordings import Clip, LabelledPhase

MANIKIN, CIRCOR, CIRCOR_MURMUR = "heart_only", "circor", "circor murmur"
_CIRCOR_NAME = re.compile(r"(\d+)_(?:AV|PV|TV|MV|Phc)(?:_\d+)?")


def audio_files(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in (".wav", ".flac") and not path.name.startswith(".")
    )


def _noise_group(path: Path) -> str:
    if speaker := re.match(r"CV\d+", path.stem):
        return speaker.group()
    if esc_source := re.match(r"\d-(\d+)-[A-Z]", path.stem):
        return esc_source.group(1)
    # The alarms are one tone at three urgencies.
    return path.parent.name if "alarm" in path.parent.name else path.stem


def noise_clips(folder: Path) -> list[Clip]:
    return [Clip(path, path.parent.name, _noise_group(path)) for path in audio_files(folder)]


def manikin_clips(folder: Path) -> list[Clip]:
    return [Clip(path, MANIKIN, path.stem) for path in audio_files(folder)]


def circor_clips(folder: Path) -> list[Clip]:
    """Recordings over the heart. The lungs were not labelled: we assume that they hold no finding."""
    murmurs, same_person = set(), {}
    for table in [*folder.rglob("training_data.csv"), *folder.rglob("subjects.csv")]:
        for row in csv.DictReader(table.read_text("utf-8-sig", "replace").splitlines()):
            subject = row.get("Patient ID") or row.get("subject") or ""
            # Someone who came to both campaigns has two numbers.
            if (other := row.get("Additional ID") or "").isdigit():
                same_person[subject] = min(subject, other)
            if (row.get("Murmur") or row.get("murmur")) == "Present":
                murmurs.add(subject)
    named = [(path, match[1]) for path in audio_files(folder) if (match := _CIRCOR_NAME.fullmatch(path.stem))]
    murmurs = {same_person.get(subject, subject) for subject in murmurs}
    people = [(path, same_person.get(subject, subject)) for path, subject in named]
    return [Clip(path, CIRCOR_MURMUR if person in murmurs else CIRCOR, person) for path, person in people]


def _dated(folder: Path) -> list[tuple[Path, str]]:
    """HF_Lung names no subjects, so the day of recording stands in for one."""
    days = ((path, re.search(r"20\d\d-?\d\d-?\d\d", path.stem)) for path in audio_files(folder))
    return [(path, day.group().replace("-", "")) for path, day in days if day]


def phase_clips(folder: Path) -> list[Clip]:
    return [Clip(path, phase, day) for phase in ("inhale", "exhale") for path, day in _dated(folder / phase)]


def labelled_phases(folder: Path) -> list[LabelledPhase]:
    """Rhonchi and stridor count as wheeze, as in SPRSound."""
    table, clips = folder / "clips.csv", _dated(folder)
    try:
        lines = table.read_text("utf-8-sig", "replace").splitlines() if clips else []
        rows = {row["clip"]: row for row in csv.DictReader(lines)}
        return [
            LabelledPhase(
                path,
                "inhale" if row["phase"] == "I" else "exhale",
                day,
                (
                    ("crackles", float(row["crackle_s"])),
                    ("wheeze", sum(float(row[f"{name}_s"]) for name in ("wheeze", "rhonchi", "stridor"))),
                ),
            )
            for path, day in clips
            if (row := rows.get(path.stem))
        ]
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise ScreenerError(
            f"{table} is missing or is not a list of labelled clips. docs/training.md gives its columns."
        ) from error
