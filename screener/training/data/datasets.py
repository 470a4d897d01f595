"""The public sets of lung sounds, read in the layouts in which they are downloaded."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from screener.core.errors import ScreenerError
from screener.training.data.clips import (
    audio_files,
    circor_clips,
    labelled_phases,
    manikin_clips,
    noise_clips,
    phase_clips,
)
from screener.training.data.recordings import Corpus, Recording, Span

_KAUH_NAME = re.compile(r"([BDE])P(\d+)_([^,]*),([^,]*),([^,]*),\s*(\d+)\s*,.*")
# Labelled normal, yet copies of asthma recordings; DP9 repeats BP9.
_KAUH_COPIES = {"EP76", "BP100", "DP100", "DP9"}
_KAUH_SAME_PERSON = {"60": "59", "42": "16"}
_ICBHI_NAME = re.compile(r"(\d{3})_\w+?_([A-Z][a-z])_(?:sc|mc)_(\w+)")
_SPRSOUND_NAME = re.compile(r"(\d+)_([\d.]+)_\d_(p\d)_\d+")
_RESPIRATORY_TR_NAME = re.compile(r"(H\d{3})_([LR])([1-6])")
_RRUJO_WITH_ASTHMA = "2023042619451"


def _named(folder: Path, pattern: re.Pattern[str]) -> Iterator[tuple[Path, tuple[str, ...]]]:
    seen = set()  # downloads repeat some files in several folders
    for path in audio_files(folder):
        if path.stem not in seen and (match := pattern.fullmatch(path.stem)):
            seen.add(path.stem)
            yield path, match.groups()


def _sound_labels(crackles: bool, wheeze: bool) -> dict[str, bool]:
    return {"crackles": crackles, "wheeze": wheeze, "abnormal": crackles or wheeze}


def _any_of(spans: tuple[Span, ...]) -> dict[str, bool]:
    return _sound_labels(*(any(span.labels[head] for span in spans) for head in ("crackles", "wheeze")))


def load_kauh(folder: Path) -> list[Recording]:
    """`lung_water` is a diagnosis of heart failure, against every other subject."""
    recordings = []
    for path, (chest_filter, number, diagnosis, sound, site, age) in _named(folder, _KAUH_NAME):
        if f"{chest_filter}P{number}" in _KAUH_COPIES:
            continue
        diagnosis = diagnosis.strip().lower()
        sound_codes = set(sound.upper().split())
        labels = _sound_labels(bool(sound_codes & {"C", "CREP"}), "W" in sound_codes)
        labels |= {"abnormal": sound_codes != {"N"}, "lung_water": "heart failure" in diagnosis}
        recordings.append(
            Recording(
                path,
                f"kauh-{_KAUH_SAME_PERSON.get(number, number)}",
                "kauh",
                "littmann-3200",
                labels,
                site=site.replace(" ", "").upper(),
                diagnosis="healthy" if diagnosis == "n" else diagnosis,
                age_years=float(age),
                take=f"kauh-{number}",
            )
        )
    return recordings


def load_sprsound(folder: Path) -> list[Recording]:
    annotations = {path.stem: path for path in sorted(folder.rglob("*.json"))}
    recordings = []
    for path, (patient, age, site) in _named(folder, _SPRSOUND_NAME):
        if path.stem not in annotations:
            continue
        spans, poor_quality = _sprsound_annotation(annotations[path.stem])
        recordings.append(
            Recording(
                path,
                f"sprsound-{patient}",
                "sprsound",
                "yunting",
                {} if poor_quality else _any_of(spans),
                spans,
                site=site,
                age_years=float(age),
                poor_quality=poor_quality,
            )
        )
    return recordings


def _sprsound_annotation(path: Path) -> tuple[tuple[Span, ...], bool]:
    try:
        annotation = json.loads(path.read_bytes())
        spans = [
            Span(
                float(event["start"]) / 1000,
                float(event["end"]) / 1000,
                # Rhonchi and stridor are continuous sounds too, and the set's own record labels pool them so.
                _sound_labels(
                    "Crackle" in event["type"],
                    any(word in event["type"] for word in ("Wheeze", "Rhonchi", "Stridor")),
                ),
            )
            for event in annotation["event_annotation"]
        ]
        verdict = annotation.get("record_annotation") or annotation["recording_annotation"]
    except (ValueError, KeyError, TypeError) as error:
        raise ScreenerError(f"{path} is not a SPRSound annotation ({error}). Download it again.") from error
    return tuple(sorted(spans, key=lambda span: span.start_s)), verdict == "Poor Quality"


def _rows(path: Path) -> list[list[str]]:
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    return [line.replace(",", " ").split() for line in lines if line.strip()]


def _side_table(folder: Path, word: str) -> dict[str, list[str]]:
    tables = (path for path in sorted(folder.rglob("*")) if word in path.name.lower() and path.is_file())
    return {row[0]: row[1:] for table in tables for row in _rows(table)}


def load_icbhi(folder: Path) -> list[Recording]:
    diagnoses = _side_table(folder, "diagnosis")
    ages = {patient: row[0] for patient, row in _side_table(folder, "demographic").items() if row}
    rebuilt = _side_table(folder, "rebuilt.lst")
    recordings = []
    for path, (patient, site, device) in _named(folder, _ICBHI_NAME):
        cycles = path.with_suffix(".txt")
        try:
            spans = tuple(
                Span(float(start), float(end), _sound_labels(crackles == "1", wheeze == "1"))
                for start, end, crackles, wheeze in _rows(cycles)
            )
        except (OSError, ValueError) as error:
            raise ScreenerError(
                f"{cycles} is missing or is not a list of cycles. Download it again."
            ) from error
        recordings.append(
            Recording(
                path,
                f"icbhi-{patient}",
                "icbhi",
                "littmann-3200" if device == "Litt3200" else device.lower(),
                _any_of(spans),
                spans,
                site=site,
                diagnosis=" ".join(diagnoses.get(patient, [])).lower() or None,
                age_years=float(age) if re.fullmatch(r"\d+(\.\d*)?", age := ages.get(patient, "")) else None,
                spans_are_cycles=True,
                spans_only=path.stem in rebuilt,
            )
        )
    return recordings


def load_rrujo(folder: Path) -> list[Recording]:
    """Young adults breathing to a set pace. The labels rest on their own report of no lung disease."""
    recordings = []
    for path in audio_files(folder):
        if not path.parent.name.isdigit():
            continue
        healthy = path.stem != _RRUJO_WITH_ASTHMA
        recordings.append(
            Recording(
                path,
                f"rrujo-{path.stem}",
                "rrujo",
                path.parent.parent.name.lower(),
                {"lung_water": False} | (_sound_labels(False, False) if healthy else {}),
                diagnosis="healthy" if healthy else "asthma",
                breaths_per_minute=float(path.parent.name),
            )
        )
    return recordings


def load_respiratory_tr(folder: Path) -> list[Recording]:
    """Adults with or at risk of COPD. Heart failure was not recorded: we assume that none has lung water."""
    return [
        Recording(
            path,
            f"respiratory_tr-{subject}",
            "respiratory_tr",
            "littmann-3200",
            {"lung_water": False},
            site=side + place,
            diagnosis="copd",
            take=f"{subject}-{place}",
        )
        for path, (subject, side, place) in _named(folder, _RESPIRATORY_TR_NAME)
    ]


LOADERS = {
    "kauh": load_kauh,
    "sprsound": load_sprsound,
    "icbhi": load_icbhi,
    "rrujo": load_rrujo,
    "respiratory_tr": load_respiratory_tr,
}


def load_set(name: str, data_folder: Path) -> list[Recording]:
    """One set, from its subfolder of `data_folder`, or else known by its file names anywhere below it."""
    folder = data_folder / name
    if folder.is_dir():
        return LOADERS[name](folder)
    # RRuJO's names are bare numbers, which other files could share.
    return [] if name == "rrujo" else LOADERS[name](data_folder)


def load_corpus(data_folder: Path) -> Corpus:
    """Whichever of the public sets are in `data_folder`."""
    if not data_folder.is_dir():
        raise ScreenerError(f"{data_folder} is not a folder. docs/training.md says what to download.")
    return Corpus(
        [recording for name in LOADERS for recording in load_set(name, data_folder)],
        noise_clips(data_folder / "noise"),
        manikin_clips(data_folder / "heart_only") + circor_clips(data_folder / "circor"),
        phase_clips(data_folder / "hf_lung_phases"),
        labelled_phases(data_folder / "hf_lung_labelled"),
    )
