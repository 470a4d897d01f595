"""The page's questions: emergency signs, warning signs, the measurements, and a look over the answers."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from screener.core.errors import UsageError
from screener.exam.oximetry import parse_pulse, parse_spo2
from screener.exam.plausibility import is_surprising, last_weighing
from screener.exam.prompts import NO, YES, parse_yes_no
from screener.exam.symptoms import DANGER_SIGNS, EMERGENCY_SYMPTOMS, WARNING_SYMPTOMS, reported
from screener.exam.trend import weight_unit
from screener.exam.typed.parser import parse_symptoms
from screener.exam.weight import Weight
from screener.workflows.exam.session import Session
from screener.workflows.home import states
from screener.workflows.home.asking import Naming, take_weight
from screener.workflows.home.board import Action, Board
from screener.workflows.home.results import advised_so_far, holds_anything

EMERGENCY_SIGNS = tuple(name for name in EMERGENCY_SYMPTOMS if name != DANGER_SIGNS)
NO_OTHERS = "none"  # the answer to a whole list


class HomeSession(Session):
    def save(self) -> None:
        """Answers that are all no are worth keeping too, so that a restart does not ask them again."""
        if self.exam.unasked:
            super().save()
        else:
            self._saver.save()
            self._records.clear()


class Questions:
    """Ends in `done` once the answers are confirmed, in `stop`, or at once in `alarm` with emergency signs.

    A symptom or an oximeter's figure counts as soon as it is given. A weight counts only once it is
    confirmed, since a wrong one would also spoil the comparisons of the days after. Until then, so does
    the one that it is to replace. `leave` ends it with no result, when someone else has come to the page.

    Programs written for the first release go `is_one_by_one`: a yes or no to each symptom, and no last look.
    """

    def __init__(
        self,
        board: Board,
        session: Session,
        done: Callable[[], None],
        stop: Callable[[], None],
        alarm: Callable[[Sequence[str]], None],
        leave: Callable[[], None],
    ) -> None:
        self._board, self._session, self._exam = board, session, session.exam
        self._done, self._alarm, self._leave = done, alarm, leave
        self._weight = self._exam.weight
        self._is_measured = self._weight is not None or bool(self._exam.sites)
        session.weight_confirmed = self._weight is not None and not self._exam.weight_doubted
        self._is_vouched_for = session.weight_confirmed  # so that `_weight` is not doubted again
        self._way_out: dict[str, Action] = {"give_up": lambda _: stop()}
        self.is_one_by_one = False

    @property
    def has_unconfirmed_weight(self) -> bool:
        return self._weight not in (None, self._exam.weight)

    def go_on(self) -> None:
        """To the first question with no answer. Nothing is read or written before the emergency signs."""
        exam, session = self._exam, self._session
        if self.is_one_by_one and exam.unasked:
            self._show(states.OneSign(exam.unasked[0]), answer=self._take_one, back=self._take_one_back)
            return
        if set(exam.unasked) & set(EMERGENCY_SIGNS):
            self._board.exam = replace(exam)
            self._ask_emergency()
            return
        if exam.person is None:
            self._ask_who(back=self._take_one_back if self.is_one_by_one else self._ask_emergency)
            return
        self._update_calls()
        last = last_weighing(session.earlier)
        if exam.unasked:
            self._ask_warnings()
        elif not self._is_measured:
            self._ask_measurements()
        elif (
            self._weight and last and last.weight and not self._is_vouched_for
            and is_surprising(replace(exam, weight=self._weight), session.earlier)
        ):  # fmt: skip
            self._doubt(self._weight, last.weight)
        elif self.is_one_by_one:
            self._confirm()
        else:
            self._review()

    def _update_calls(self) -> None:
        self._board.take_up(advised_so_far(self._session), is_saved=not self._session.store_failure)

    def _show(self, state: states.State, **actions: Action) -> None:
        self._board.show(state, **self._way_out, **actions)

    def _ask_emergency(self) -> None:
        def answer(value: str) -> None:
            if value in EMERGENCY_SIGNS:
                self._alarm([value])
            elif value == NO_OTHERS:
                self._exam.symptoms = {**self._exam.symptoms, **dict.fromkeys(EMERGENCY_SIGNS, False)}
                self.go_on()
            else:
                self._take_one(value)

        self._show(
            states.EmergencySigns(EMERGENCY_SIGNS),
            answer=answer,
            someone_else=lambda _: self._ask_who(back=self._ask_emergency),
        )

    def _take_one(self, text: str) -> None:
        exam = self._exam
        name = next(iter(exam.unasked), None)
        if name is None or (is_present := parse_yes_no(text, emergency=name in EMERGENCY_SIGNS)) is None:
            return
        if is_present and name in EMERGENCY_SIGNS:
            self._alarm([name])
            return
        self.is_one_by_one, exam.symptoms = True, {**exam.symptoms, name: is_present}
        self._session.save()
        if is_present:
            self._update_calls()
        self.go_on()

    def _take_one_back(self, _: str = "") -> None:
        self._exam.symptoms = dict([*self._exam.symptoms.items()][:-1])
        self._session.save()
        self._update_calls()
        self.go_on()

    def _ask_warnings(self) -> None:
        exam = self._exam

        def mark(name: str, is_present: bool) -> None:
            if name in WARNING_SYMPTOMS:
                exam.symptoms = {**exam.symptoms, name: is_present}
                self._session.save()
                self._update_calls()
                self._board.redraw(states.WarningSigns(WARNING_SYMPTOMS, reported(exam.symptoms), name))

        def answer(value: str) -> None:
            if value == NO_OTHERS:
                exam.symptoms = {**dict.fromkeys(WARNING_SYMPTOMS, False), **exam.symptoms}
                self._session.save()
                self.go_on()
            else:
                self._take_one(value)

        self._show(
            states.WarningSigns(WARNING_SYMPTOMS, reported(exam.symptoms)),
            tick=lambda name: mark(name, True),
            untick=lambda name: mark(name, False),
            answer=answer,
            back=lambda _: self._ask_emergency(),
        )

    @property
    def _asks_oximeter(self) -> bool:
        exam = self._exam
        return (exam.plan.spo2_limit_percent, exam.spo2_percent, exam.pulse_bpm) != (None, None, None)

    def _ask_measurements(self, error: str | None = None, typed: Sequence[str] = ()) -> None:
        figures = (self._weight, self._exam.spo2_percent, self._exam.pulse_bpm)
        typed = typed or [str(figure or "") for figure in figures]
        self._show(
            states.Measuring(
                weight_unit(self._session.earlier), typed[: 3 if self._asks_oximeter else 1], error
            ),
            answer=self._take_measurements,
            back=self._take_one_back if self.is_one_by_one else lambda _: self._ask_warnings(),
        )

    def _take_measurements(self, text: str) -> None:
        """`text` has a line each for the weight, the oxygen and the pulse."""
        exam, faults = self._exam, []
        if grave := reported(parse_symptoms(text)[0], EMERGENCY_SYMPTOMS):  # it counts whatever was asked
            self._alarm(grave)
            return
        typed = [line.strip() for line in (*text.split("\n"), "", "")[:3]]
        for name, parse, figure in (
            ("spo2_percent", parse_spo2, typed[1]),
            ("pulse_bpm", parse_pulse, typed[2]),
        ):
            try:
                setattr(exam, name, parse(figure) if figure else None)
            except UsageError as error:
                faults.append(str(error))
        self._session.save()
        self._update_calls()

        def done(weight: Weight | None) -> None:
            if str(weight) != str(self._weight):
                self._weight, self._is_vouched_for = weight, False
            self._is_measured = True
            self.go_on()

        def ask_again(error: str | None) -> None:
            self._ask_measurements(error, typed)

        if faults:
            ask_again(" ".join(faults))
        else:
            unit = weight_unit(self._session.earlier)
            take_weight(self._board, typed[0], unit, done, ask_again, **self._way_out)

    def _doubt(self, weight: Weight, last: Weight) -> None:
        household = self._board.household
        others = household.others

        def answer(value: str) -> None:
            if value == YES:
                self._is_vouched_for = True
            elif value == NO:
                self._weight, self._is_measured = None, False
            self.go_on()

        def turn_to(name: str) -> None:
            if name in others:
                household.turn_to(name)
                self._ask_whose()

        self._show(
            states.UnlikelyWeight(weight, last, others),
            answer=answer,
            back=lambda _: answer(NO),
            turn_to=turn_to,
            someone_else=lambda _: self._ask_who(back=self.go_on),
        )

    def _ask_who(self, back: Callable[[], None]) -> None:
        Naming(self._board, self._ask_whose, back, actions=self._way_out).ask()

    def _ask_whose(self) -> None:
        """The first person may have left this check open, and then their call must not go with the second."""
        exam, household = self._exam, self._board.household
        if exam.person in (None, household.person) or not holds_anything(exam):
            self._take_person()
            return

        def back(_: str) -> None:
            household.turn_to(exam.person or "")
            self.go_on()

        self._board.show(
            states.WhoseAnswers(replace(exam), household.person),
            leave=lambda _: self._leave(),
            move=lambda _: self._take_person(),
            back=back,
        )

    def _take_person(self) -> None:
        """Their weight has yet to be held against their own record."""
        exam, session, person = self._exam, self._session, self._board.household.person
        had_oximeter = self._asks_oximeter
        if person != exam.person:
            exam.person, exam.weight = person, None
            session.weight_confirmed = self._is_vouched_for = False
        session.person_confirmed = True
        session.save()
        if self._asks_oximeter and not had_oximeter:
            self._is_measured = False
        self.go_on()

    def _confirm(self) -> None:
        self._exam.weight, self._session.weight_confirmed = self._weight, self._weight is not None
        self.is_one_by_one = False  # so that "Change my answers" shows them
        self._session.save()
        self._done()

    def _review(self) -> None:
        self._show(
            states.Reviewing(replace(self._exam, weight=self._weight), self._asks_oximeter),
            confirm=lambda _: self._confirm(),
            someone_else=lambda _: self._ask_who(back=self._review),
            change_emergency=lambda _: self._ask_emergency(),
            change_warnings=lambda _: self._ask_warnings(),
            change_measurements=lambda _: self._ask_measurements(),
        )
