"""What `analyze` prints: a result for each file, and its progress on standard error."""

import shutil
import sys
import time
from collections import Counter
from collections.abc import Mapping

from screener.core.results import DISCLAIMER, Result, Summary
from screener.ui.terminal.output import print_json, print_message
from screener.ui.terminal.plain import summary_lines
from screener.wording import findings as wording
from screener.workflows.batch.outcomes import Failure, Outcome
from screener.workflows.batch.run import KeptTrack

_LOG_INTERVAL_S = 10.0  # between lines of progress, where they cannot overwrite each other
_BAR_COLUMNS = 20
_FAILED, _BORDERLINE = "failed", "borderline"
_TALLY_WORDS = {
    Result.FINDINGS: "with findings",
    _BORDERLINE: _BORDERLINE,
    Result.NO_FINDINGS: wording.NOTHING_FLAGGED.lower(),
    Result.INCONCLUSIVE: "inconclusive",
    _FAILED: _FAILED,
}


def _kind(outcome: Outcome) -> str:
    if isinstance(outcome, Failure):
        return _FAILED
    return _BORDERLINE if wording.is_borderline(outcome) else outcome.result


class BatchView:
    def __init__(self, file_count: int, thresholds: Mapping[str, float], as_json: bool) -> None:
        self._file_count = file_count
        self._thresholds = thresholds
        self._as_json = as_json
        self._tally: Counter[str] = Counter()
        self._started_at = self._logged_at = time.monotonic()
        self._bar_length = self._warned_count = 0

    @property
    def any_failed(self) -> bool:
        return self._tally[_FAILED] > 0

    def show(self, outcome: Outcome | KeptTrack) -> None:
        self.erase_progress()
        if isinstance(outcome, KeptTrack):
            print_message(
                f"Kept {outcome.path}, which may have been edited or be another recording's. "
                f"The new track is {outcome.new_path}."
            )
            return
        self._warned_count += isinstance(outcome, Summary) and bool(outcome.warnings)
        self._tally[_kind(outcome)] += 1
        if isinstance(outcome, Failure):
            print_message(f"screener: {outcome.source}: {outcome.reason}")
        if self._as_json:
            for warning in outcome.warnings if isinstance(outcome, Summary) else ():
                print_message(f"Warning: {outcome.source}: {warning}")
            print_json(outcome.to_json())
        elif isinstance(outcome, Summary):
            print(*summary_lines(outcome, self._thresholds), sep="\n", end="\n\n", flush=True)
        self.show_progress()

    def show_progress(self) -> None:
        done, now = self._tally.total(), time.monotonic()
        if done == self._file_count:
            return
        text = f"{done} of {self._file_count} screened"
        if done:
            text += f", {wording.clock((now - self._started_at) / done * (self._file_count - done))} left"
        if sys.stderr.isatty():
            filled = "#" * (_BAR_COLUMNS * done // self._file_count)
            bar = f"[{filled:-<{_BAR_COLUMNS}}] {text}"[: shutil.get_terminal_size().columns - 1]
            self._bar_length = len(bar)
            print(bar, end="\r", file=sys.stderr, flush=True)
        elif now - self._logged_at >= _LOG_INTERVAL_S:
            self._logged_at = now
            print_message(text)

    def erase_progress(self) -> None:
        if self._bar_length:
            print("\r" + " " * self._bar_length, end="\r", file=sys.stderr, flush=True)
            self._bar_length = 0

    def finish(self) -> None:
        if self._file_count > 1:
            counts = (
                f"{self._tally[key]} {words}" for key, words in _TALLY_WORDS.items() if self._tally[key]
            )
            elapsed_s = time.monotonic() - self._started_at
            warned = f" {self._warned_count} with a warning." if self._warned_count else ""
            print_message(f"{self._file_count} files in {elapsed_s:.1f} s: {', '.join(counts)}.{warned}")
        if not self._as_json and self._tally.total() > self._tally[_FAILED]:
            print(DISCLAIMER)
