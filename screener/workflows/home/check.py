"""One check, from its questions through each side of the chest to its result."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from screener.core.errors import ScreenerError
from screener.exam.record import Exam
from screener.exam.symptoms import reported
from screener.workflows.exam.devices import needs_check
from screener.workflows.exam.route import Route
from screener.workflows.exam.session import Session
from screener.workflows.home import results, states
from screener.workflows.home.board import Board
from screener.workflows.home.outcome import Outcome
from screener.workflows.home.questions import HomeSession, Questions
from screener.workflows.home.setup import Stethoscope
from screener.workflows.home.tasks import PLACING_S


class Check:
    def __init__(self, board: Board, session: Session, stethoscope: Stethoscope, outcome: Outcome) -> None:
        self._board, self._session, self._stethoscope, self._outcome = board, session, stethoscope, outcome
        self._questions = Questions(
            board, session, self._prepare, self._conclude, self._answer_emergency, lambda: outcome.start(None)
        )

    def begin(self, is_one_by_one: bool) -> None:
        """One that was interrupted shows its answers first, since they may be someone else's."""
        self._questions.is_one_by_one = is_one_by_one
        self._questions.go_on()

    def _prepare(self, *, always_ask: bool = False) -> None:
        session = self._session

        def begin_route(device: str, passed: bool) -> None:
            try:
                session.use_model(self._stethoscope.equipment.model)
            except ScreenerError:  # a resumed exam that another model began
                self._conclude()
                return
            session.use_device(device)
            self._offer_step(Route(session, check_first=not passed and needs_check(session)))

        self._board.take_up(results.advised_so_far(session), is_saved=not session.store_failure)
        self._stethoscope.find(session, begin_route, self._conclude, always_ask=always_ask)

    def _offer_step(self, route: Route, interrupted: states.Interrupted | None = None) -> None:
        session, step = self._session, route.step
        if step is None or session.is_stale:
            self._conclude()
            return
        if not step.again:  # one flag is no advice until it has been listened to again
            self._board.take_up(replace(session.conclude().exam), is_saved=not session.store_failure)

        def hear(_: str) -> None:
            route.news, in_place = None, threading.Event()
            self._board.run(
                states.Placing(step, PLACING_S),
                lambda: self._stethoscope.listener(session.exam.device).hear_site(route, step, in_place),
                lambda interrupted: self._offer_step(route, interrupted),
                in_place=lambda _: in_place.set(),
            )

        def skip(_: str) -> None:
            route.skip()
            self._offer_step(route)

        self._board.show(
            states.BeforeSite(step, route.news, interrupted),
            ready=hear,
            skip=skip,
            back=lambda _: self._questions.go_on(),
            choose_another=lambda _: self._prepare(always_ask=True),
            give_up=lambda _: self._conclude(),
        )

    def _conclude(self) -> None:
        session, exam = self._session, self._session.exam
        has_answers = exam.symptoms if self._questions.is_one_by_one else reported(exam.symptoms)
        if session.saved or has_answers or not exam.unasked:
            result = results.new_result(session)
            self._board.household.look()
            self._outcome.show(replace(result, dropped_weight=self._questions.has_unconfirmed_weight))
        else:
            self._outcome.start(None)

    def _answer_emergency(self, signs: Sequence[str]) -> None:
        """The advice is up before any file is touched."""
        session, exam = self._session, self._session.exam
        # Someone else may have found this check open. If they move the emergency, its call must stay behind.
        if results.holds_anything(exam):
            session = HomeSession(Exam.begin(exam.person, home=True, replayed=exam.replayed), session.store)
        session.exam.symptoms = {**session.exam.symptoms, **dict.fromkeys(signs, True)}
        shown = states.Concluded(session.conclude())
        self._outcome.show(shown)
        session.save()
        if session.store_failure:
            self._outcome.show(replace(shown, store_failure=session.store_failure))
