"""Choosing the stethoscope, trying it with the stages of `check`, and the offer of a desktop shortcut."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from screener.core.errors import ScreenerError
from screener.exam.prompts import DeviceChoice
from screener.workflows.check.run import assess
from screener.workflows.check.stages import Stage, Take
from screener.workflows.exam.devices import choose_device
from screener.workflows.exam.session import Session, lasting_name
from screener.workflows.home import states
from screener.workflows.home.board import Board
from screener.workflows.home.equipment import Equipment
from screener.workflows.home.shortcut import make_shortcut
from screener.workflows.home.tasks import Listener


@dataclass(slots=True)
class Setup:
    """Ends in `done`, given the device and whether it has just passed the check, or in `give_up`."""

    board: Board
    equipment: Equipment
    session: Session  # whose history may name the usual stethoscope
    usual: str | None  # the one that the page used last
    done: Callable[[str, bool], None]
    give_up: Callable[[], None]
    _device: str = ""
    _takes: dict[Stage, Take] = field(default_factory=dict)

    def find(self, *, always_ask: bool = False) -> None:
        """The usual stethoscope is taken without a question."""
        try:
            choice, error = choose_device(self.session, self.equipment.inputs(), self.usual), None
        except ScreenerError as failure:
            choice, error = DeviceChoice("missing" if self.usual else "ask", usual=self.usual), str(failure)
        if choice.code == "usual" and choice.usual and not always_ask:
            self._finish(choice.usual, False)
            return
        if always_ask and choice.choices:
            choice = DeviceChoice("ask", choices=choice.choices)
        names = [lasting_name(device.name) for device in choice.choices]
        self.board.show(
            states.ChoosingDevice(choice, list(dict.fromkeys(names)), error),
            choose=lambda name: self._check(name) if name in names else None,
            look_again=lambda _: self.find(always_ask=always_ask),
            choose_another=lambda _: self.find(always_ask=True),
            give_up=lambda _: self.give_up(),
        )

    def _take_model(self, device: str) -> bool:
        """False, with a screen that says so, if the stethoscope's own model cannot be used."""
        try:
            is_own = self.equipment.take_model_of(device, self.session.store)
        except ScreenerError as error:
            self.board.show(
                states.ModelUnusable(str(error)),
                choose_another=lambda _: self.find(always_ask=True),
                give_up=lambda _: self.give_up(),
            )
            return False
        self.board.use_model(self.equipment.model.warnings, device if is_own else None)
        return True

    def _finish(self, device: str, passed: bool) -> None:
        if self._take_model(device):
            self.done(device, passed)

    def _check(self, device: str) -> None:
        self._device, self._takes = device, {}
        if self._take_model(device):
            self._next_stage()

    def _next_stage(self, interrupted: states.Interrupted | None = None) -> None:
        stage = next((stage for stage in Stage if stage not in self._takes), None)
        if stage is None:
            self._show_verdict()
            return
        self.board.show(
            states.BeforeCheckStage(stage, interrupted),
            ready=lambda _: self._hear(stage),
            accept=lambda _: self._finish(self._device, False),
            choose_another=lambda _: self.find(always_ask=True),
        )

    def _hear(self, stage: Stage) -> None:
        def task() -> None:
            listener = Listener(self.equipment, self._device, self.board.attendance, self.board.update)
            if (take := listener.hear_check_stage(stage)) is not None:
                self._takes[stage] = take

        self.board.run(states.InCheckStage(stage), task, self._next_stage)

    def _show_verdict(self) -> None:
        checked = states.Checked(assess(self._device, self._takes, self.equipment.model))
        self.board.show(
            checked,
            accept=lambda _: self._finish(self._device, checked.passed),
            again=lambda _: self._check(self._device),
            choose_another=lambda _: self.find(always_ask=True),
        )


def offer_shortcut(board: Board, options: Sequence[str], then: Callable[[], None]) -> None:
    def make(_: str) -> None:
        try:
            outcome = states.OfferingShortcut(made=make_shortcut(options))
        except ScreenerError as error:
            outcome = states.OfferingShortcut(error=str(error))
        board.show(outcome, go_on=lambda _: then())

    board.show(states.OfferingShortcut(), make=make, go_on=lambda _: then())
