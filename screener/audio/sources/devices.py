"""The sound inputs and serial ports of this computer, and choosing an input.

The rules for Windows follow PortAudio's device lists as its users report them, and are tested with stand-ins.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from screener.audio import portaudio
from screener.audio.sources.sound_server import ALSA_DEVICES, ServerSource, server_sources
from screener.core.device_names import is_cut_short, without_socket_number
from screener.core.errors import ScreenerError

NO_INPUTS = "No sound input was found. Plug in the stethoscope, switch it on and try again."
_SEE_LIST = "`screener devices` lists the inputs."
# Each of these lists every input of Windows. MME comes first, as the only one that reports an overflow.
_WINDOWS_APIS = ("MME", "Windows DirectSound", "Windows WASAPI")
_WINDOWS_DRIVER_APIS = ("Windows WDM-KS", "ASIO")  # the same hardware, under its driver's names


@dataclass(frozen=True, slots=True)
class Device:
    index: int
    name: str
    host_api: str
    input_channels: int
    rate_hz: int
    is_default: bool
    server_source: ServerSource | None = None
    through_index: int | None = None  # for a server's source: the PortAudio device that reaches it

    def to_json(self) -> dict[str, Any]:
        return {
            "type": "device",
            "index": self.index,
            "name": self.name,
            "host_api": self.host_api,
            "channels": self.input_channels,
            "rate": self.rate_hz,
            "default": self.is_default,
            "source_name": self.server_source and self.server_source.name,
        }


def all_devices(rescan: bool = False) -> list[Device]:
    """PortAudio's devices, with or without inputs, then the sources of a sound server.

    PortAudio lists devices once. `rescan` has it look again, and may be used only while no stream is open.
    """
    sounddevice = portaudio.load()
    if rescan:
        portaudio.restart()
    host_apis = sounddevice.query_hostapis()
    devices = [
        Device(
            index=index,
            name=device["name"],
            host_api=host_apis[device["hostapi"]]["name"],
            input_channels=device["max_input_channels"],
            rate_hz=round(device["default_samplerate"]),
            is_default=index == sounddevice.default.device[0],
        )
        for index, device in enumerate(sounddevice.query_devices())
    ]
    gateway = server_gateway(devices)
    if gateway is None:
        return devices
    return devices + [
        Device(
            index,
            source.description,
            source.server,
            source.channels,
            gateway.rate_hz,
            False,
            source,
            gateway.index,
        )
        for index, source in enumerate(server_sources(), len(devices))
    ]


def server_gateway(devices: Sequence[Device]) -> Device | None:
    """The ALSA device that leads to a running sound server."""
    alsa = {device.name: device for device in devices if device.host_api == "ALSA" and device.input_channels}
    return next((alsa[name] for name in ALSA_DEVICES if name in alsa), None)


def input_devices(rescan: bool = False) -> list[Device]:
    return [device for device in all_devices(rescan) if device.input_channels]


def offered_inputs(rescan: bool = False) -> list[Device]:
    """The inputs to choose a stethoscope from: each once, and none that only follows the default input."""
    inputs = without_windows_aliases(input_devices(rescan))
    return _real_sources(inputs) or _once_each(inputs)


def without_windows_aliases(inputs: Sequence[Device]) -> list[Device]:
    """Leaves out Sound Mapper, Primary Sound Capture Driver and the loopbacks of outputs.

    The first two have translated names. PortAudio ends one in " - Input", and lists the other first.
    """
    primary = next((device for device in inputs if device.host_api == "Windows DirectSound"), None)

    def is_alias(device: Device) -> bool:
        if device is primary:
            return "(" not in device.name and not any(_are_twins(device, other) for other in inputs)
        ending = {"MME": " - Input", "Windows WASAPI": "[Loopback]"}.get(device.host_api)
        return ending is not None and device.name.endswith(ending)

    return [device for device in inputs if not is_alias(device)]


def choose_input(devices: Sequence[Device], wanted: str | None) -> Device:
    """The input with this index, name or part of a name; with None, the system's default."""
    if not any(device.input_channels for device in devices):
        raise ScreenerError(NO_INPUTS)
    if wanted is None:
        return _default(devices)
    words = wanted.strip().casefold()
    matches = _matching(devices, words) or _matching(
        devices, without_socket_number(words), in_any_socket=True
    )
    inputs = [device for device in matches if device.input_channels]
    if not matches:
        raise ScreenerError(
            f'No sound input matches "{wanted}". It may be unplugged, or busy in another program. '
            + _SEE_LIST
        )
    if not inputs:
        raise ScreenerError(
            f'"{matches[0].name}" has no inputs: it only plays sound, or is busy in another program. '
            + _SEE_LIST
        )
    real = without_windows_aliases([device for device in devices if device.input_channels])
    inputs = [device for device in inputs if device in real] or inputs
    exact = [device for device in inputs if words in _names(device)]
    # A USB adapter shows up as a source, as the monitor of its output, and as hardware that the server holds.
    candidates = _real_sources(exact or inputs) or _once_each(exact or inputs)
    if len(candidates) > 1:
        listed = "; ".join(f"{device.index}: {device.name}, {device.host_api}" for device in candidates)
        raise ScreenerError(
            f'"{wanted}" matches several inputs ({listed}). Give --device one of these numbers.'
        )
    return candidates[0]


def _real_sources(devices: Sequence[Device]) -> list[Device]:
    return [device for device in devices if device.server_source and not device.server_source.is_monitor]


def _once_each(inputs: Sequence[Device]) -> list[Device]:
    """Of the entries that Windows has for one input, the first that has its whole name."""
    listed = [device for device in inputs if device.host_api in _WINDOWS_APIS]
    if not listed:
        return list(inputs)
    groups: list[list[Device]] = []
    for device in sorted(listed, key=lambda one: (is_cut_short(one.name), _WINDOWS_APIS.index(one.host_api))):
        if group := next((g for g in groups if all(_are_twins(device, other) for other in g)), None):
            group.append(device)
        else:
            groups.append([device])
    firsts = [replace(group[0], is_default=any(device.is_default for device in group)) for group in groups]
    others = [device for device in inputs if device.host_api not in _WINDOWS_APIS + _WINDOWS_DRIVER_APIS]
    return sorted(firsts + others, key=lambda device: device.index)


def _are_twins(device: Device, other: Device) -> bool:
    """Whether they are one input under two host APIs. Two of a kind differ in their socket number."""
    short, long = sorted((device.name, other.name), key=len)
    is_same_name = short == long or (is_cut_short(short) and long.startswith(short))
    return is_same_name and device.host_api != other.host_api


def _default(devices: Sequence[Device]) -> Device:
    inputs = [device for device in devices if device.input_channels]
    candidates = [device for device in inputs if device.is_default]
    candidates = candidates or _once_each(without_windows_aliases(inputs) or inputs)
    if len(candidates) > 1:
        raise ScreenerError(
            f"This computer has no default sound input. Choose one with --device. {_SEE_LIST}"
        )
    return candidates[0]


def _matching(devices: Sequence[Device], wanted: str, in_any_socket: bool = False) -> list[Device]:
    # A number is always an index: as part of a name, "1" would pick some "hw:1,0" by accident.
    if wanted.isdecimal():
        return [device for device in devices if str(device.index) == (wanted.lstrip("0") or "0")]
    texts = (" ".join(_names(device)) for device in devices)
    texts = (without_socket_number(text) if in_any_socket else text for text in texts)
    return [d for d, text in zip(devices, texts, strict=True) if all(word in text for word in wanted.split())]


def _names(device: Device) -> tuple[str, str, str]:
    """Its name, the name by which its server knows it, and its interface."""
    source_name = device.server_source.name if device.server_source else device.name
    return device.name.casefold(), source_name.casefold(), f"{device.name}, {device.host_api}".casefold()


@dataclass(frozen=True, slots=True)
class Port:
    path: str
    description: str
    is_usb: bool

    def to_json(self) -> dict[str, Any]:
        return {"type": "port", "port": self.path, "description": self.description, "usb": self.is_usb}


def serial_ports() -> list[Port]:
    """Lists them without opening any."""
    from serial.tools.list_ports import comports

    return [
        Port(port.device, "" if port.description == "n/a" else port.description, port.vid is not None)
        for port in sorted(comports())
    ]
