"""What a calibration did and what its user must know, as a report and as the model's card."""

from dataclasses import dataclass
from typing import Any

from screener.core.results import DISCLAIMER
from screener.models.protocol import Model
from screener.training.stethoscope.calibration import Calibration
from screener.training.stethoscope.gate_hops import Fault
from screener.training.stethoscope.safety import NoiseCheck
from screener.training.stethoscope.thresholds import MOST_LOWERED_LOGITS, MOST_RAISED_LOGITS, Shift
from screener.training.stethoscope.validation import Comparison, Outcome, compare

FEW_PEOPLE = 7
MISSES = "Healthy people show nothing about misses: fewer flags on them can also mean fewer on the sick."
_MEASURED = {
    Fault.PROCESSED: "Most recordings show signs of noise suppression. Switch it off and record again",
    Fault.NARROW_BAND: "Most recordings lack part of the pitch range. Use the lung or wide setting",
}
_LEAST_MOVE_LOGITS = 0.05


@dataclass(frozen=True)
class Report:
    model: Model
    original_name: str
    healthy_people: int  # who were used
    shifts: dict[str, Shift]
    noise_check: NoiseCheck | None
    left_out: dict[str, Comparison]
    warnings: tuple[str, ...]

    @property
    def thresholds_sentence(self) -> str:
        moves = (
            f"{_words(finding)} {'raised' if raised > 0 else 'lowered'} by {abs(raised):.1f}"
            if abs(raised) >= _LEAST_MOVE_LOGITS
            else f"{_words(finding)} unchanged"
            for finding, (raised, _) in self.shifts.items()
        )
        return f"Thresholds, in logits: {', '.join(moves)}. On screen they stay, and the scores move instead."

    @property
    def gate_sentence(self) -> str:
        if (check := self.noise_check) is None:
            return "The gate of a format 1 model cannot be calibrated, so only its thresholds were."
        done = "was fitted" if check.strength == 1 else "was fitted in part, since more let noise through"
        if check.strength == 0:
            done = "was left as it was, since any change let noise through"
        return (
            f"The gate {done}. Of {check.tried} noises and spoiled copies, it answered "
            f"{check.answered_before} before and {check.answered_after} after."
        )

    @property
    def misses_sentence(self) -> str:
        if sick := self.left_out.get("sick"):
            return f"{MISSES} What is known of misses rests on the sick people given: {sick.people}."
        return f"{MISSES} To measure misses, list sick people too, with --manifest."

    def table(self) -> list[list[str]]:
        """Counts of recordings, under a row of headings."""
        rows = [["People left out", "", "Flagged", "Borderline", "Nothing flagged", "No answer"]]
        for group, (people, before, after) in self.left_out.items():
            rows.append([f"{people} {group}", "before", *(str(before[outcome]) for outcome in Outcome)])
            rows.append(["", "after", *(str(after[outcome]) for outcome in Outcome)])
        return rows

    def to_json(self) -> dict[str, Any]:
        return {
            "type": "calibration",
            "model": self.model.name,
            "calibrated_from": self.original_name,
            "healthy_people": self.healthy_people,
            "raised_logits": {name: round(shift.raised_logits, 3) for name, shift in self.shifts.items()},
            "gate": self.noise_check._asdict() if self.noise_check else None,
            "left_out": {
                group: {
                    "people": people,
                    "recordings": before.total(),
                    "before": {outcome.value: before[outcome] for outcome in Outcome},
                    "after": {outcome.value: after[outcome] for outcome in Outcome},
                }
                for group, (people, before, after) in self.left_out.items()
            },
            "limits": self.misses_sentence,
            "warnings": list(self.warnings),
        }


def _words(finding: str) -> str:
    return "abnormal sound" if finding == "abnormal" else finding.replace("_", " ")


def recording_warnings(calibration: Calibration) -> list[str]:
    """These name files, which may name people, so they stay off the card."""
    warnings = [
        f"{s.recording.path} was not used: it is {cause}." for s, cause in calibration.unusable.items()
    ]
    warnings += [
        f"{sound.recording.path} stands out from the other healthy recordings for {_words(finding)}, and was "
        "not used. Listen to it: it may hold rubbing, or this person may need a clinician."
        for sound, finding in calibration.outliers.items()
    ]
    return sorted(warnings)


def _warnings(calibration: Calibration, left_out: dict[str, Comparison]) -> tuple[str, ...]:
    warnings, (_, before, after) = [*calibration.model.warnings], left_out["healthy"]
    if calibration.healthy_people <= FEW_PEOPLE:
        warnings.append(
            f"With only {calibration.healthy_people} healthy people, the model stays nearer to what it was. "
            "About ten are better."
        )
    if 2 * before[Outcome.FLAGGED] >= before.total():
        warnings.append(
            "Half or more of the healthy recordings were flagged before. If any of these people are unwell, "
            "this model will miss disease: do not use it."
        )
    if after[Outcome.FLAGGED] > before[Outcome.FLAGGED]:
        warnings.append(
            f"More of the healthy recordings are flagged than before: {after[Outcome.FLAGGED]}, up from "
            f"{before[Outcome.FLAGGED]}. Expect more false alarms with this model."
        )
    warnings += [
        f"The threshold for {_words(finding)} moved as far as is allowed. Run `screener check` on the "
        "stethoscope."
        for finding, shift in calibration.shifts.items()
        if shift.raised_logits in (MOST_RAISED_LOGITS, -MOST_LOWERED_LOGITS)
    ]
    warnings += [
        f"{_MEASURED[f]}: the gate was not taught to accept it." for f in calibration.measured_faults
    ]
    if 3 * after[Outcome.REFUSED] >= after.total():
        warnings.append(
            "A third or more of the healthy recordings still get no answer. Try `screener check FILE`."
        )
    if (sick := left_out.get("sick")) and sick.after[Outcome.FLAGGED] < sick.before[Outcome.FLAGGED]:
        warnings.append("Fewer of the sick recordings are flagged than before. Weigh that before using it.")
    return tuple(warnings)


def report_on(calibration: Calibration) -> Report:
    left_out = compare(calibration)
    return Report(
        calibration.model,
        calibration.original.name,
        calibration.healthy_people,
        calibration.shifts,
        calibration.noise_check,
        left_out,
        _warnings(calibration, left_out),
    )


def calibration_card(report: Report, device: str | None) -> str:
    headings, *rows = (f"| {' | '.join(row)} |" for row in report.table())
    stethoscope = f'"{device}"' if device else "one stethoscope"
    lines = [
        f"# Model {report.model.name}",
        "",
        f"Not a medical device. {DISCLAIMER}",
        "",
        f"This is {report.original_name}, calibrated to {stethoscope}. That model's card gives the data that "
        "it was learnt from, and their terms, which hold for this one too. It holds no audio and no names.",
        "",
        "## Limits",
        "",
        *(f"- {limit}" for limit in dict.fromkeys((*report.model.limits, *report.warnings))),
        "",
        "## Calibration",
        "",
        f"{report.thresholds_sentence} {report.gate_sentence}",
        "",
        "Counts of recordings. Each person was scored by a calibration that left them out.",
        "",
        headings,
        "|---" * len(report.table()[0]) + "|",
        *rows,
        "",
        report.misses_sentence,
    ]
    return "\n".join(lines) + "\n"
