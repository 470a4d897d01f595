"""The card that goes beside a calibrated model."""

from screener.core.results import DISCLAIMER
from screener.training.stethoscope.report import Report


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
