"""Which input an exam listens through, and the name that it is remembered by."""

from collections.abc import Sequence

from screener.audio.sources.devices import (
    Device,
    all_devices,
    choose_input,
    input_devices,
    offered_inputs,
    without_windows_aliases,
)
from screener.core.device_names import is_same_device
from screener.core.errors import ScreenerError
from screener.exam.prompts import DeviceChoice
from screener.workflows.exam.session import Session, lasting_name


def choose_device(session: Session, inputs: Sequence[Device], usual: str | None = None) -> DeviceChoice:
    """The computer's own microphone must not stand in unasked for a stethoscope.

    At home the usual stethoscope is taken, or missed. At the bedside the default input is to be confirmed.
    `usual` overrides the one that the person's exams name.
    """
    choices = tuple(inputs)
    if not session.exam.home:
        default = next((device for device in inputs if device.is_default or len(inputs) == 1), None)
        return DeviceChoice("confirm" if default else "ask", default, choices)
    usual = usual or next(reversed(_proven_devices(session)), None)
    found = inputs if usual is None else inputs_named(inputs, usual)
    if len(found) == 1:
        return DeviceChoice("only" if usual is None else "usual", found[0], choices, usual)
    if usual is not None and not found:
        return DeviceChoice("missing", None, choices, usual)
    return DeviceChoice("ask", None, choices)


def inputs_named(inputs: Sequence[Device], name: str | None) -> list[Device]:
    """The input with this lasting name, or else each that may have had it in another socket."""
    exact = [device for device in inputs if lasting_name(device.name) == name]
    return exact[:1] or [d for d in inputs if name and is_same_device(lasting_name(d.name), name)]


def find_device(session: Session) -> DeviceChoice:
    """The choice among this computer's inputs. An alias like `pulse` is not offered, but may be usual."""
    choice = choose_device(session, offered_inputs())
    if choice.code != "missing":
        return choice
    by_alias = choose_device(session, without_windows_aliases(input_devices()))
    return by_alias if by_alias.code == "usual" else choice


def connected_name(typed: str) -> str | None:
    """The lasting name of the one input that --device would open. An index must have one."""
    try:
        return lasting_name(choose_input(all_devices(), typed).name)
    except ScreenerError:
        if typed.strip().isdecimal():
            raise
        return None


def needs_check(session: Session) -> bool:
    """Whether a home exam's device has yet to give this person an answer."""
    exam = session.exam
    if not exam.home or exam.sites:
        return False
    return not any(is_same_device(exam.device or "", name) for name in _proven_devices(session))


def _proven_devices(session: Session) -> list[str]:
    """Those that have given this person an answer at home, the latest last."""
    answered = (exam for exam in session.earlier if any(record.usable for record in exam.sites.values()))
    return [exam.device for exam in answered if exam.home and exam.device]
