"""A result on the screen, and what may follow it: a call answered, or an entry put right."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from screener.exam.history import Entry
from screener.exam.record import Exam
from screener.exam.symptoms import EMERGENCY_SYMPTOMS, is_emergency, reported
from screener.exam.weight import Weight
from screener.workflows.exam.correcting import Changes, amend
from screener.workflows.home import results, states
from screener.workflows.home.asking import Naming, take_weight
from screener.workflows.home.board import Action, Board


@dataclass(frozen=True, slots=True)
class Outcome:
    board: Board
    start: Callable[[states.Done | None], None]

    def show(self, result: states.Concluded) -> None:
        """Touches no file."""
        exam = result.entry.exam
        self.board.take_up(exam, is_saved=not result.store_failure)

        def back() -> None:
            self.show(replace(result, done=None))

        actions: dict[str, Action] = {"called": lambda exam_id: self.ask_if_called(exam_id, back)}
        if result.earlier_id is not None:
            actions["earlier"] = lambda _: self.look_up(result.earlier_id or "")
        if is_emergency(exam.symptoms):
            actions["mistake"] = lambda _: self._confirm(
                states.Confirming("mistake"), lambda: self._unsay(exam), back
            )
        if not result.store_failure:
            actions["move"] = lambda _: self._move(exam, back)
            actions["correct"] = lambda _: self._offer_corrections(exam, back)
        self.board.show(result, start=lambda _: self.start(None), **actions)

    def look_up(self, exam_id: str, done: states.Done | None = None) -> None:
        household = self.board.household
        household.look()
        if unsaved := household.unsaved(exam_id):
            self.show(states.Concluded(Entry(unsaved), is_new=False, store_failure="It is not in the store."))
        else:
            self.show(replace(results.stored_result(household.store, exam_id), done=done))

    def ask_if_called(self, exam_id: str, back: Callable[[], None]) -> None:
        """`exam_id` names the gravest of one person's calls on the screen."""
        if (group := next((one for one in self.board.view.calls if one.gravest.id == exam_id), None)) is None:
            return

        def answer() -> None:
            self.board.household.answer(group)
            self.start("called")

        self._confirm(states.Confirming("called", calls=group), answer, back)

    def _confirm(
        self, question: states.Confirming, then: Callable[[], None], back: Callable[[], None]
    ) -> None:
        self.board.show(question, confirm=lambda _: then(), back=lambda _: back())

    def _amend(self, exam: Exam, changes: Changes) -> None:
        amend(self.board.household.store, exam.id, changes)
        self.board.household.release(exam)

    def _unsay(self, exam: Exam) -> None:
        """Only the emergency is taken back. Whatever else the check holds may call for a doctor by itself."""
        if exam.revision:
            denial = ", ".join(f"no {name}" for name in reported(exam.symptoms, EMERGENCY_SYMPTOMS))
            self._amend(
                exam, Changes(symptoms=denial) if results.holds_anything(exam) else Changes(retract=True)
            )
        self.board.household.release(exam)
        self.start("mistake")

    def _offer_corrections(self, exam: Exam, back: Callable[[], None]) -> None:
        def here() -> None:
            self._offer_corrections(exam, back)

        def retract() -> None:
            self._amend(exam, Changes(retract=True))
            self.start("retracted")

        self.board.show(
            states.Correcting(),
            weight=lambda _: self._ask_weight(exam, here),
            move=lambda _: self._move(exam, here),
            retract=lambda _: self._confirm(states.Confirming("retract"), retract, here),
            back=lambda _: back(),
        )

    def _ask_weight(self, exam: Exam, back: Callable[[], None], error: str | None = None) -> None:
        def again(error: str | None = None) -> None:
            self._ask_weight(exam, back, error)

        def store(weight: Weight | None) -> None:
            self._amend(exam, Changes(weight=str(weight or "none")))
            self.look_up(exam.id, "weight")

        def confirm(weight: Weight | None) -> None:
            self._confirm(states.Confirming("weight", weight), lambda: store(weight), again)

        self.board.show(
            states.Editing("weight", error=error),
            # No unit is assumed, since the unit may be what was wrong.
            answer=lambda text: take_weight(self.board, text, None, confirm, again),
            back=lambda _: back(),
        )

    def _move(self, exam: Exam, back: Callable[[], None]) -> None:
        def move() -> None:
            if (person := self.board.household.person) == exam.person:
                back()
            else:
                self._amend(exam, Changes(person=person))
                self.look_up(exam.id, "moved")

        Naming(self.board, move, back, "checked").ask()
