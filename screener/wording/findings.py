"""The words that every view uses for the same things."""

from collections.abc import Sequence

from screener.core.problems import Problem
from screener.core.results import Quality, Reading, Result, Summary

HEAD_NAMES = {"lung_water": "Lung water", "crackles": "Crackles", "wheeze": "Wheeze", "abnormal": "Abnormal"}
QUALITY_NAMES = {
    Quality.GOOD: "Good",
    Quality.WARMING_UP: "Warming up",
    Quality.SILENT: "No sound",
    Quality.CLIPPING: "Too loud",
    Quality.NOISY: "Too noisy",
    Quality.NO_BREATHING: "No breath sounds",
    Quality.DROPOUT: "Sound lost",
}
# Where the name of the quality would point to the wrong cause.
_PROBLEM_NAMES = {
    Problem.TOO_SHORT.code: "Too short",
    Problem.UNCLEAR.code: "Unclear sound",
    Problem.TONE.code: "Hum or tone",
    Problem.HIGH_TONE.code: "High tone",
    Problem.HEART.code: "Mostly heart",
    Problem.HANDLING.code: "Rubbing",
    Problem.MASKED_BY_HUM.code: "Mains hum",
    Problem.COARSE_SAMPLES.code: "Coarse sound",
    Problem.PROCESSED.code: "Altered sound",
    Problem.NARROW_BAND.code: "Filtered sound",
    Problem.WRONG_RATE.code: "Wrong rate",
    Problem.WRONG_FORMAT.code: "Wrong format",
}
SOURCE_NAMES = {"lung": "Lung", "heart": "Heart", "noise": "Noise"}
CRACKLE_TIMINGS = {
    "early_inhale": "early in the breath in",
    "late_inhale": "late in the breath in",
    "inhale": "on breathing in",
    "exhale": "on breathing out",
    "throughout": "throughout the breath",
}
NOTHING_FLAGGED = "Nothing flagged"
UNHEARD = "could not be heard"
UNKNOWN = "--"


def percent(probability: float | None) -> str:
    """Never 0% or 100%: the screening is not certain of anything."""
    return UNKNOWN if probability is None else f"{min(max(round(100 * probability), 1), 99)}%"


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def problem_name(quality: Quality, reason_code: str | None) -> str:
    """Two or three words for what keeps sound from being scored."""
    return _PROBLEM_NAMES.get(reason_code or "", QUALITY_NAMES[quality])


def quality_name(reading: Reading) -> str:
    return problem_name(reading.quality, reading.reason_code)


def cause_name(reason_code: str) -> str:
    """As `problem_name`, from a code alone, which may be of a later release."""
    problem = Problem.__members__.get(reason_code.upper())
    return problem_name(problem.quality, reason_code) if problem else "Poor sound"


def reason_of(reason_code: str) -> str:
    """The cause and the remedy. A code from a later release stands for itself."""
    problem = Problem.__members__.get(reason_code.upper())
    return problem.reason if problem else reason_code


def findings(flags: Sequence[str]) -> str:
    """Flagged heads as a phrase: "Lung water and crackles". "Abnormal" adds nothing beside a named sound."""
    names = [HEAD_NAMES[head].lower() for head in flags if head != "abnormal"]
    if not names:
        return "Abnormal sound" if flags else NOTHING_FLAGGED
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1]))).capitalize()


def heard_words(heard: Sequence[str]) -> str:
    """What a clinician did, as in "A clinician heard crackles"."""
    if "unusable" in heard:
        return "found the recording unusable"
    return "heard no crackles or wheeze" if "none" in heard else f"heard {' and '.join(heard)}"


def flags_headline(flags: Sequence[str]) -> str:
    return f"Possible {findings(flags).lower()}" if flags else NOTHING_FLAGGED


def borderline_headline(borderline: Sequence[str]) -> str:
    return f"Borderline for {findings(borderline).lower()}"


def is_borderline(summary: Summary) -> bool:
    """Its `result` is `no_findings`, but it must never read as "nothing flagged"."""
    return summary.result is Result.NO_FINDINGS and bool(summary.borderline)


def summary_headline(summary: Summary) -> str:
    if summary.result is Result.INCONCLUSIVE:
        return "Inconclusive"
    return (
        borderline_headline(summary.borderline) if is_borderline(summary) else flags_headline(summary.flags)
    )
