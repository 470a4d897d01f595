"""The start screen, and where each of its buttons leads."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Self

from screener.core.errors import ScreenerError
from screener.exam.record import Exam
from screener.exam.store import Store
from screener.workflows.exam.records import latest_exam
from screener.workflows.exam.session import Session
from screener.workflows.home import results, states
from screener.workflows.home.asking import Naming
from screener.workflows.home.board import Board
from screener.workflows.home.check import Check
from screener.workflows.home.equipment import Equipment
from screener.workflows.home.household import Household
from screener.workflows.home.outcome import Outcome
from screener.workflows.home.planning import Planner
from screener.workflows.home.questions import HomeSession
from screener.workflows.home.setup import Stethoscope

_IDLE_S = 3600  # then answers and results are too old to stay on the screen


class Visit:
    """The check at home, for as long as the server runs. `shortcut_options` are those of `serve` to keep."""

    def __init__(
        self,
        store: Store,
        equipment: Equipment,
        shortcut_options: Sequence[str] = (),
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._store, self._household = store, Household(store, equipment.replay is not None)
        self._board = Board(self._household, equipment.model.warnings, self._start, clock)
        self._stethoscope = Stethoscope(self._board, equipment, shortcut_options)
        self._outcome = Outcome(self._board, self._start)
        self._drawing = threading.Lock()  # matplotlib's fonts are shared between threads
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._board.close()

    @property
    def view(self) -> states.View:
        return self._board.view

    def act(self, turn: int, action: str, value: str = "") -> None:
        self._board.attendance.see_page()
        self._board.act_if(self._is_abandoned, self._start_unasked)
        self._board.act(turn, action, value)

    def wait_for_news(self, after_version: int, timeout_s: float) -> None:
        """Pages call this over and over. Listening stops when none does."""
        self._board.attendance.see_page()
        self._board.act_if(self._is_abandoned, self._start_unasked)
        self._board.act_if(self._is_out_of_date, self._catch_up)
        self._board.wait(after_version, timeout_s)

    def report_pdf(self) -> tuple[str, bytes]:
        state = self.view.state
        if not isinstance(state, states.Concluded):
            raise ScreenerError(
                "No result is on the screen. Open your last result, and press the button there."
            )
        with self._drawing:
            return results.result_pdf(self._store, state.entry)

    def _is_abandoned(self) -> bool:
        view = self.view
        shows_emergency = any(one.how_soon == "emergency" and one.gravest is view.exam for one in view.calls)
        return self._board.idle_s > _IDLE_S and not shows_emergency

    def _is_out_of_date(self) -> bool:
        """The terminal, or another server, may have opened a call or answered one."""
        return isinstance(self.view.state, states.Start | states.Concluded) and self._household.has_changed

    def _catch_up(self) -> None:
        board = self._board
        if isinstance(board.view.state, states.Start):
            self._start_unasked()
            return
        self._household.look()
        if self._household.calls(board.exam) != board.view.calls:
            board.redraw(board.view.state)

    def _session(self, *, is_named: bool = True) -> Session:
        person = self._household.person if is_named else None
        session = HomeSession(Exam.begin(person, home=True, replayed=self._household.replayed), self._store)
        session.person_confirmed = person is not None
        return session

    def _unfinished(self) -> Session | None:
        session = HomeSession.resume(self._store, self._household.person, self._household.replayed)
        if session is None or not session.exam.home:
            return None
        session.person_confirmed = True
        return session

    def _start_unasked(self) -> None:
        self._start(is_unasked=True)

    def _start(self, done: states.Done | None = None, *, is_unasked: bool = False) -> None:
        board, household = self._board, self._household
        household.look()
        others, record = household.others, household.record

        def turn_to(name: str) -> None:
            if name in others:
                household.turn_to(name)
                self._start()
            else:
                Naming(board, self._start, self._start).ask()

        def look_up(exam_id: str) -> None:
            if any(group.gravest.id == exam_id for group in board.view.calls):
                self._outcome.look_up(exam_id)

        can_resume, has_result = self._unfinished() is not None, bool(record and record.exams)
        board.exam = None
        board.show(
            states.Start(others, can_resume, has_result, done, household.fault, is_unasked),
            begin=lambda _: self._begin(self._session()),
            carry_on=lambda _: self._begin(self._unfinished() or self._session()),
            turn_to=turn_to,
            # These two are for programs written for the first release.
            resume=lambda _: self._begin(self._unfinished() or self._session(), is_one_by_one=True),
            someone_else=lambda _: self._begin(self._session(is_named=False), is_one_by_one=True),
            last_result=lambda _: self._outcome.look_up(
                latest_exam(self._store, household.person, household.replayed).id
            ),
            look_up=look_up,
            called=lambda exam_id: self._outcome.ask_if_called(exam_id, self._start),
            plan=lambda _: None if household.replayed else Planner(board, self._start).show(),
            watch=lambda _: self._find_and_watch(),
            set_up=lambda _: self._stethoscope.find(
                self._session(), lambda *_: self._start(), self._start, always_ask=True, offers_icon=True
            ),
        )

    def _begin(self, session: Session, *, is_one_by_one: bool = False) -> None:
        Check(self._board, session, self._stethoscope, self._outcome).begin(is_one_by_one)

    def _find_and_watch(self, *, always_ask: bool = False) -> None:
        self._stethoscope.find(
            self._session(), lambda device, _: self._watch(device), self._start, always_ask=always_ask
        )

    def _watch(self, device: str) -> None:
        wants_another = threading.Event()

        def choose_another(_: str) -> None:
            wants_another.set()
            self._board.attendance.stop.set()

        def ended(interrupted: states.Interrupted | None) -> None:
            if wants_another.is_set():
                self._find_and_watch(always_ask=True)
            elif interrupted is not None and interrupted.code == "stopped":
                self._start()
            else:
                self._board.show(
                    states.WatchEnded(interrupted or states.Interrupted("ended")),
                    again=lambda _: self._watch(device),
                    choose_another=lambda _: self._find_and_watch(always_ask=True),
                    start=lambda _: self._start(),
                )

        first = states.Watching(self._stethoscope.equipment.model.thresholds)
        self._board.run(first, self._stethoscope.listener(device).watch, ended, choose_another=choose_another)
