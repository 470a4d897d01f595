"""The screen that every page shows, what may be done on it, and the one task that may be listening."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace

from screener.core.errors import ScreenerError
from screener.exam.advice import open_calls
from screener.exam.record import Exam
from screener.workflows.home.attendance import Attendance
from screener.workflows.home.household import Household
from screener.workflows.home.states import Busy, Failed, Interrupted, Start, State, View

Action = Callable[[str], None]  # given the value that came with it


class Board:
    """Actions and the ends of tasks run one at a time. Reading `view` never waits for them."""

    def __init__(
        self,
        household: Household,
        model_warnings: tuple[str, ...],
        recover: Callable[[], None],
        clock: Callable[[], float],
    ) -> None:
        self.view = View(Start(), None, household.replayed, turn=0, version=0, model_warnings=model_warnings)
        self.household = household
        self.exam: Exam | None = None  # the one that the views that follow are about
        self.attendance = Attendance(clock)
        self._recover, self._clock = recover, clock
        self._shown_s = clock()
        self._actions: Mapping[str, Action] = {}
        self._actions_turn = 0  # the first that they were offered in
        self._acting = threading.RLock()
        self._changed = threading.Condition()
        self._task: threading.Thread | None = None

    def take_up(self, exam: Exam, is_saved: bool) -> None:
        """For the views that follow. A call that is not in the store outlasts them, however they are left."""
        self.exam = exam
        if is_saved or not open_calls([exam]):
            self.household.release(exam)
        else:
            self.household.hold(exam)

    def show(self, state: State, **actions: Action) -> None:
        """A new screen, and all that may be done on it."""
        self._actions, self._actions_turn, self._shown_s = actions, self.view.turn + 1, self._clock()
        self.redraw(state)

    def redraw(self, state: State) -> None:
        """The same screen with a change. A press that was made before the change still counts."""
        exam, turn = self.exam, self.view.turn + 1
        person, calls = exam.person if exam else self.household.person, self.household.calls(exam)
        self._post(replace(self.view, state=state, exam=exam, person=person, calls=calls, turn=turn))

    def use_device(self, device: str, warnings: tuple[str, ...], is_calibrated: bool) -> None:
        """For the views that follow. `warnings` are those of its model."""
        calibrated_for = device if is_calibrated else None
        self.view = replace(self.view, device=device, model_warnings=warnings, calibrated_for=calibrated_for)

    def update(self, state: Busy) -> None:
        """A later moment of the task. The actions stay."""
        is_new_screen = type(state) is not type(self.view.state)
        self._post(replace(self.view, state=state, turn=self.view.turn + is_new_screen))

    def run(
        self,
        first: Busy,
        task: Callable[[], None],
        then: Callable[[Interrupted | None], None],
        **actions: Action,
    ) -> None:
        """Do `task` on a thread, until it ends or the action "stop". `then` must show the next screen."""

        def work() -> None:
            interrupted = None
            try:
                task()
            except ScreenerError as error:
                interrupted = Interrupted("device", str(error))
            except Exception as error:
                interrupted = Interrupted("device", f"Screener met an internal error ({error!r}).")
            # A computer that wakes has often lost its device too, and the sleep is the better explanation.
            cause = self.attendance.interruption() if interrupted else self.attendance.cause
            with self._acting:
                try:
                    then(Interrupted(cause) if cause else interrupted)
                except Exception:
                    self._recover()  # or the page would show listening for ever
                    raise

        self.attendance.begin()
        self.show(first, stop=lambda _: self.attendance.stop.set(), **actions)
        self._task = threading.Thread(target=work, name="listening", daemon=True)
        self._task.start()

    def act(self, turn: int, action: str, value: str) -> None:
        """An action meant for an earlier screen, as from a second tab, is ignored. A stop never is."""
        with self._acting:
            if action in self._actions and (self._actions_turn <= turn <= self.view.turn or action == "stop"):
                try:
                    self._actions[action](value)
                except ScreenerError as error:
                    self.show(Failed(str(error)), start=lambda _: self._recover())

    @property
    def idle_s(self) -> float:
        return 0.0 if isinstance(self.view.state, Busy) else self._clock() - self._shown_s

    def act_if(self, holds: Callable[[], bool], then: Callable[[], None]) -> None:
        """For what nobody pressed. It waits for no action unless there is something to do."""
        if holds():
            with self._acting:
                if holds():
                    then()

    def wait(self, after_version: int, timeout_s: float) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self.view.version != after_version, timeout_s)

    def close(self) -> None:
        self.attendance.stop.set()
        if self._task is not None:
            self._task.join()

    def _post(self, view: View) -> None:
        with self._changed:
            self.view = replace(view, version=view.version + 1)
            self._changed.notify_all()
