"""Joins a stethoscope and the terminal to the guide."""

from dataclasses import replace

from screener.audio.sources.inputs import Input
from screener.core.errors import ScreenerError
from screener.exam.prompts import DeviceChoice
from screener.ui.terminal.exam.questions import ask_choice, ask_yes, can_ask, tell
from screener.ui.terminal.exam.screen import terminal_companion
from screener.wording.questions import device_question
from screener.workflows.exam.devices import find_device, needs_check
from screener.workflows.exam.guide import Guide
from screener.workflows.exam.session import Session
from screener.workflows.exam.stethoscope_models import ExamModels
from screener.workflows.monitor import Monitor


def examine_live(session: Session, models: ExamModels, chosen: Input, draw: bool) -> None:
    if chosen.is_sound_device and chosen.device is None:
        chosen = replace(chosen, device=_settle(find_device(session)))
    with chosen.open() as source:
        session.use_device(source.name)
        model = models.for_device(session.exam.device, may_remember=bool(models.typed or chosen.serial))
        if chosen.is_sound_device and chosen.device is None:
            tell(f'Listening through the default input, "{source.name}". Name the stethoscope with --device.')
        with (
            Monitor(source, model, keep_samples=True) as monitor,
            terminal_companion(session, draw=draw, has_keys=can_ask()) as companion,
        ):
            Guide(session, monitor, companion, check_first=needs_check(session)).run()


def _settle(choice: DeviceChoice) -> str | None:
    """The input's index. None, when there is nobody to ask, leaves it to the system's default."""
    if choice.code in ("usual", "only") and choice.device:
        return str(choice.device.index)
    if not (choice.choices and can_ask()):
        if choice.code == "missing":
            raise ScreenerError(f"{device_question(choice)} Or name another with --device or --serial.")
        return None
    tell()
    if choice.code == "missing":
        tell(f"{device_question(choice)} To stop, type q.")
    elif choice.device and ask_yes(device_question(choice)):
        return str(choice.device.index)
    names = [device.name for device in choice.choices]
    return str(choice.choices[ask_choice(device_question(DeviceChoice("ask")), names)].index)
