"""Choosing the stethoscope, trying it with the stages of `check`, and the offer of a desktop shortcut."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from screener.core.device_names import is_same_device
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

_REPLAY_DEVICE = "replayed recording"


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
        self.usual = self.usual or choice.usual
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
            is_calibrated = self.equipment.take_model_of(device, self.session.store)
        except ScreenerError as error:
            self.board.show(
                states.ModelUnusable(str(error)),
                choose_another=lambda _: self.find(always_ask=True),
                give_up=lambda _: self.give_up(),
            )
            return False
        self.board.use_device(device, self.equipment.model.warnings, is_calibrated)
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
            self._show_verdict(states.Checked(assess(self._device, self._takes, self.equipment.model)))
            return
        self.board.show(
            states.BeforeCheckStage(stage, self._device, interrupted),
            ready=lambda _: self._hear(stage),
            accept=lambda _: self._accept_untested(back=self._next_stage),
            choose_another=lambda _: self.find(always_ask=True),
            give_up=lambda _: self.give_up(),
        )

    def _accept_untested(self, back: Callable[[], None]) -> None:
        usual = self.usual
        if usual is None or is_same_device(usual, self._device):
            self._finish(self._device, False)
            return
        self.board.show(
            states.ReplacingDevice(usual, self._device),
            keep=lambda _: self.find(),
            accept=lambda _: self._finish(self._device, False),
            back=lambda _: back(),
        )

    def _hear(self, stage: Stage) -> None:
        def task() -> None:
            listener = Listener(self.equipment, self._device, self.board.attendance, self.board.update)
            if (take := listener.hear_check_stage(stage)) is not None:
                self._takes[stage] = take

        def then(interrupted: states.Interrupted | None) -> None:
            # Only in the first part: later, silence is a sign of noise suppression, which the verdict names.
            if stage is Stage.TAP and stage in self._takes and _is_silent(self._takes[stage]):
                del self._takes[stage]
                interrupted = states.Interrupted("silent")
            self._next_stage(interrupted)

        self.board.run(states.InCheckStage(stage), task, then)

    def _show_verdict(self, checked: states.Checked) -> None:
        def accept(_: str) -> None:
            if checked.passed:
                self._finish(self._device, True)
            else:
                self._accept_untested(back=lambda: self._show_verdict(checked))

        self.board.show(
            checked,
            accept=accept,
            again=lambda _: self._check(self._device),
            choose_another=lambda _: self.find(always_ask=True),
            give_up=lambda _: self.give_up(),
        )


def _is_silent(take: Take) -> bool:
    return len(np.unique(take.samples[np.isfinite(take.samples)])) < 2


@dataclass(frozen=True, slots=True)
class Stethoscope:
    """The household's input, for a check or a live view. `shortcut_options` are those of `serve` to keep."""

    board: Board
    equipment: Equipment
    shortcut_options: Sequence[str]

    def find(
        self,
        session: Session,
        then: Callable[[str, bool], None],
        give_up: Callable[[], None],
        *,
        always_ask: bool = False,
        offers_icon: bool = False,
    ) -> None:
        """`then` is given the device, and whether it has just passed the test."""
        household = self.board.household

        def done(device: str, passed: bool) -> None:
            is_first = household.device is None
            household.use_device(device)
            if is_first or offers_icon:
                _offer_shortcut(self.board, self.shortcut_options, lambda: then(device, passed))
            else:
                then(device, passed)

        if household.replayed:
            then(_REPLAY_DEVICE, True)
        else:
            setup = Setup(self.board, self.equipment, session, household.device, done, give_up)
            setup.find(always_ask=always_ask)

    def listener(self, device: str | None) -> Listener:
        return Listener(self.equipment, device, self.board.attendance, self.board.update)


def _offer_shortcut(board: Board, options: Sequence[str], then: Callable[[], None]) -> None:
    def make(_: str) -> None:
        try:
            outcome = states.OfferingShortcut(made=make_shortcut(options))
        except ScreenerError as error:
            outcome = states.OfferingShortcut(error=str(error))
        board.show(outcome, go_on=lambda _: then())

    board.show(states.OfferingShortcut(), make=make, go_on=lambda _: then())
