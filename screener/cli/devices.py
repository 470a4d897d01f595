"""`screener devices`"""

from screener.cli.options import JsonOption
from screener.core.errors import ScreenerError


def command(as_json: JsonOption = False) -> None:
    """List the sound inputs and serial ports. A stethoscope that can be used live is one of them."""
    from screener.audio.sources.devices import NO_INPUTS, input_devices, serial_ports
    from screener.ui.terminal.devices import device_lines, port_lines
    from screener.ui.terminal.output import print_json, print_message

    ports = serial_ports()
    try:
        devices = input_devices()
    except ScreenerError as error:
        if not any(port.is_usb for port in ports):
            raise
        devices = []  # a board needs no sound system
        print_message(str(error))
    else:
        if not devices:
            print_message(NO_INPUTS)
    if as_json:
        for line in [device.to_json() for device in devices] + [port.to_json() for port in ports]:
            print_json(line)
    elif devices or ports:
        tables = (device_lines(devices) if devices else [], port_lines(ports) if ports else [])
        print("\n\n".join("\n".join(table) for table in tables if table))
