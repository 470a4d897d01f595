"""What a relative sets for the person at the page: the name, whom to call, and the target weight."""

from collections.abc import Callable
from dataclasses import dataclass

from screener.exam.names import person_key, tidy_person
from screener.exam.weight import Weight
from screener.workflows.exam.people import Details, rename, set_details
from screener.workflows.home import states
from screener.workflows.home.asking import Naming, take_weight
from screener.workflows.home.board import Action, Board


@dataclass(frozen=True, slots=True)
class Planner:
    board: Board
    done: Callable[[], None]

    def show(self) -> None:
        household = self.board.household
        household.look()
        if household.person is None:
            Naming(self.board, self.show, self.done, "planned").ask()
            return
        name, plan = household.person, household.plan
        self.board.show(
            states.Planning(plan),
            name=lambda _: self._edit(states.Editing("name", name), self._rename),
            contact=lambda _: self._edit(states.Editing("contact", plan.contact or ""), self._set_contact),
            target=lambda _: self._edit(
                states.Editing("target", str(plan.target_weight or "")), self._set_target
            ),
            start=lambda _: self.done(),
        )

    def _edit(self, state: states.Editing, answer: Action) -> None:
        self.board.show(state, answer=answer, back=lambda _: self.show())

    def _rename(self, text: str) -> None:
        household, name = self.board.household, tidy_person(text)
        others = set(map(person_key, household.names)) - {person_key(household.person)}
        if person_key(name) in others:
            self._edit(states.Editing("name", text, is_taken=True), self._rename)
            return
        if name is not None:
            rename(household.store, household.person or "", name)
        self.show()

    def _set_contact(self, text: str) -> None:
        self._set(Details(contact=text))

    def _set_target(self, text: str) -> None:
        def done(weight: Weight | None) -> None:
            self._set(Details(target=str(weight or "none")))

        def again(error: str | None) -> None:
            self._edit(states.Editing("target", text, error), self._set_target)

        take_weight(self.board, text, None, done, again)

    def _set(self, details: Details) -> None:
        set_details(self.board.household.store, self.board.household.person or "", details)
        self.show()
