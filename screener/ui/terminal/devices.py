"""What `devices` prints."""

from collections.abc import Sequence

from screener.audio.sources.devices import Device, Port
from screener.core.text import printable


def device_lines(devices: Sequence[Device]) -> list[str]:
    lines = ["Index  Channels    Rate  Name"]
    for device in devices:
        figures = f"{device.index:5}  {device.input_channels:8}  {device.rate_hz:6}  "
        default = "  (default)" if device.is_default else ""
        lines.append(f"{figures}{printable(device.name)}, {device.host_api}{default}")
        if device.server_source is not None:
            lines.append(f"{' ' * len(figures)}  {printable(device.server_source.name)}")
    return lines


def port_lines(ports: Sequence[Port]) -> list[str]:
    return [
        "Serial ports, for --serial",
        *(printable(f"  {port.path}  {port.description}".rstrip()) for port in ports),
    ]
