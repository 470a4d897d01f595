"""Whether a stored WAV still holds the sound that its exam heard. A copy can stop half-way."""

import hashlib
from collections.abc import Iterator
from itertools import compress
from pathlib import Path

from screener.audio.files.reader import open_audio
from screener.core.errors import ScreenerError
from screener.core.results import READING_INTERVAL_S, Quality, Summary
from screener.exam.record import Exam
from screener.exam.sites import Site


def _first_summary(exam: Exam, site: Site, second: bool = False) -> Summary:
    """As it was on the day. A later scoring may have been of a damaged copy."""
    scorings = (one.second_summaries if second else one.summaries for one in exam.earlier_scorings)
    return next((one[site] for one in scorings if site in one), exam.sites[site].listens[second].summary)


def audio_path(exam: Exam, site: Site, second: bool = False) -> Path:
    name = exam.sites[site].listens[second].audio
    if name is None or exam.folder is None:
        raise ScreenerError(f"The sound of the {site.label} could not be saved at the time.")
    path = exam.folder / name
    # Reports and exports are passed on, so a link must not draw another file into them.
    if path.is_symlink() or not path.is_file():
        raise ScreenerError(f"The sound of the {site.label} is missing: {path}")
    return path


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def whole_audio_path(exam: Exam, site: Site, second: bool = False) -> Path:
    """Raises ScreenerError if the file is missing, or is not what was heard. `exam` needs its timelines."""
    path, heard = audio_path(exam, site, second), _first_summary(exam, site, second)
    listen = exam.sites[site].listens[second]
    with open_audio(path) as audio:
        duration_s = audio.frames / audio.rate_hz
        # A copier may set aside the whole length first, and then what it never wrote reads as zeros.
        blanks = [not hop.any() for hop in audio.blocks(round(READING_INTERVAL_S * audio.rate_hz))]
    blank_qualities = compress(listen.timeline.qualities, blanks[:-1])
    if abs(duration_s - heard.duration_s) > READING_INTERVAL_S:
        damage = f"holds {duration_s:.1f} s, and the exam heard {heard.duration_s:.1f} s"
    elif Quality.GOOD in blank_qualities:
        damage = "is blank where the exam heard breathing"
    elif listen.audio_sha256 not in (None, _sha256(path)):
        damage = f"is not the file of {listen.audio_bytes} bytes that was saved"
    else:
        return path
    raise ScreenerError(
        f"The sound of the {site.label} is damaged: {path} {damage}. Copy it again from a backup."
    )


def listens_of(exam: Exam) -> list[tuple[Site, bool]]:
    """Each recording's site, and whether it is the second listen there."""
    return [(site, one is not record) for site, record in exam.sites.items() for one in record.listens]


def sound_faults(exam: Exam) -> Iterator[str]:
    """A sentence about each sound of an exam that is missing or damaged."""
    for site, second in listens_of(exam):
        try:
            whole_audio_path(exam, site, second)
        except ScreenerError as error:
            yield f"{exam.id}: {error}"
