"""predictions.csv: each file's labels, beside what a model said of it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from screener.core.results import HEADS
from screener.core.text import spreadsheet_text
from screener.export.sheet import Sheet
from screener.training.evaluation.trials import Trial

_COLUMNS = (
    "file", "subject", "data", "device", *(f"{head}_label" for head in HEADS), *HEADS,
    "result", "flags", "borderline", "masked_by", "reason_code", "error", "warnings", "model", "full_path",
)  # fmt: skip
_LABELS = {True: "yes", False: "no", None: None}


@dataclass(frozen=True)
class Prediction:
    trial: Trial
    file: str  # as the manifest spells it, so that the two tables can be joined
    subject: str
    error: str | None = None  # why the file could not be read; its trial is then a refusal

    @classmethod
    def of(cls, trial: Trial) -> Self:
        recording = trial.recording
        return cls(trial, recording.path.name, recording.subject.removeprefix(f"{recording.dataset}-"))


def _cell(value: object) -> str:
    text = " ".join(value) if isinstance(value, list) else value
    return "" if text is None else spreadsheet_text(str(text))


def _row(prediction: Prediction) -> list[str]:
    recording, summary = prediction.trial.recording, prediction.trial.summary
    values = summary.to_json() | {
        "file": prediction.file,
        "subject": prediction.subject,
        "data": recording.dataset,
        "device": recording.device,
        **{f"{head}_label": _LABELS[recording.labels.get(head)] for head in HEADS},
        "result": "error" if prediction.error else summary.result.value,
        "error": prediction.error,
        "full_path": recording.path,
    }
    return [_cell(values[column]) for column in _COLUMNS]


def predictions_csv(predictions: Iterable[Prediction]) -> bytes:
    return Sheet(list(_COLUMNS), [_row(prediction) for prediction in predictions]).content(will_be_ascii=True)
