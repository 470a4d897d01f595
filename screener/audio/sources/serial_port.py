"""A microphone on an Arduino, ESP32 or Pico, as a source.

The tests use a pseudo-terminal, and a stand-in for DTR and RTS.
"""

import errno
import re
import threading
import time
from contextlib import suppress

from screener.audio.sources.source import STALL_S, Fault, Source
from screener.audio.sources.stream_format import StreamFormat
from screener.audio.wire.decoder import WireDecoder
from screener.core.errors import ScreenerError

_READ_S = 0.02
_READ_BYTES = 65_536
_FIRST_SOUND_S = 7.0  # opening the port restarts many boards
_RELEASE_AT_S, _ASSERT_AGAIN_AT_S = 3.0, 5.0  # of silence; a bootloader waits less than the first
_STRAY_BYTES = 32  # a board that is going into reset may send this many
# Windows error codes. Python gives the first three alike as PermissionError.
_ACCESS_DENIED, _NOT_FUNCTIONING, _SHARING_VIOLATION, _BAD_PARAMETER, _TIMED_OUT = 5, 31, 32, 87, 121
_SEE_LIST = "`screener devices` lists the ports."


class SerialPort(Source):
    """A board that sends samples to `port`, in the wire format of docs/boards.md.

    `encoding` is s16le, u16le, s16be, u16be, u8, s24le, s32le, f32le or text. `baud` defaults to the slowest
    usual speed, from 115200, that carries the stream. Of several interleaved `channels`, each at `rate_hz`,
    `channel` is screened: it counts from 1, and None is the loudest.
    Raises ScreenerError if the speed is too slow or the port does not open.
    """

    is_live = True
    loss_remedy = "Check the cable, and that the board sends nothing but samples."

    def __init__(
        self,
        port: str,
        rate_hz: int,
        encoding: str,
        baud: int | None = None,
        channels: int = 1,
        channel: int | None = None,
    ) -> None:
        import serial

        stream_format = StreamFormat.of(rate_hz, encoding, channels, channel)
        self._baud = stream_format.baud_rate(baud)
        super().__init__(port, stream_format.rate_hz)
        try:
            self._port = serial.Serial(port, self._baud, timeout=_READ_S, exclusive=True)
        except (OSError, ValueError) as error:
            raise _refusal(port, self._baud, error) from error
        self._decoder = WireDecoder(port, stream_format, is_port=True)
        self._byte_count = 0
        self._has_begun = False
        self._lines_set_at_s = 0.0
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._run, name="serial", daemon=True)

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._decoder.warnings

    @property
    def fault(self) -> Fault | None:
        return self._decoder.fault

    def start(self) -> None:
        self._reader.start()

    def check(self, idle_s: float) -> None:
        if self._failure is not None:
            raise self._failure
        if self._has_begun and idle_s >= STALL_S:
            raise ScreenerError(
                f"{self.name} stopped sending sound: the board has stalled or was unplugged. "
                "Check its cable and power, then restart."
            )
        if self._byte_count <= _STRAY_BYTES:
            self._try_control_lines(idle_s)
        if idle_s >= _FIRST_SOUND_S + self._lines_set_at_s:
            sent = f"only {self._byte_count} bytes" if self._byte_count else "nothing"
            raise ScreenerError(
                f"{self.name} sent {sent} in {idle_s:.0f} s, and no sound. Check that the board's "
                f"program sends {self.rate_hz} samples a second at {self._baud} baud."
            )

    def close(self) -> None:
        self._closing.set()
        if self._reader.is_alive():
            self._reader.join(STALL_S)
        with suppress(OSError):
            self._port.close()
        self.ring.close()

    def _try_control_lines(self, idle_s: float) -> None:
        """Native USB boards may wait for DTR, so it is asserted at first. That holds some ESP32s in reset."""
        is_asserted = not _RELEASE_AT_S <= idle_s < _ASSERT_AGAIN_AT_S
        if idle_s >= _RELEASE_AT_S and self._port.rts != is_asserted:
            with suppress(OSError):  # not every port has these lines
                # Leaving reset with DTR asserted would start an ESP32's bootloader.
                for line in ("rts", "dtr") if is_asserted else ("dtr", "rts"):
                    setattr(self._port, line, is_asserted)
                self._lines_set_at_s = idle_s

    def _run(self) -> None:
        try:
            self._read()
        except OSError:
            self._failure = ScreenerError(
                f"{self.name} was unplugged, or another program is reading it. Connect it again and restart."
            )
        except Exception as error:
            self._failure = error

    def _read(self) -> None:
        while not self._closing.is_set():
            if data := self._port.read(_READ_BYTES):
                self._byte_count += len(data)
                samples = self._decoder.push(data, time.perf_counter())
                self._deliver_with_gaps(samples)
                self._has_begun = self._has_begun or len(samples) > 0


def _refusal(port: str, baud: int, error: Exception) -> ScreenerError:
    # On Windows pyserial gives the cause only in its message, which is translated but ends in the code.
    number, text = getattr(error, "errno", None), str(error)
    code = int(found[1]) if (found := re.search(r", (\d+)\)$", text)) else None
    if number == errno.ENOENT or "FileNotFoundError" in text:
        return ScreenerError(f"There is no serial port {port}. Plug the board in. {_SEE_LIST}")
    if number == errno.EIO or code in (_NOT_FUNCTIONING, _TIMED_OUT):
        return ScreenerError(
            f"The driver of {port} reports that the device is not working. Plug it in again, and try another "
            "cable or socket. Some CH340 adapters need an older driver."
        )
    if number in (errno.EBUSY, errno.EAGAIN) or code in (_ACCESS_DENIED, _SHARING_VIOLATION):
        return ScreenerError(f"{port} is in use. Close the serial monitor or other program that has it open.")
    if number == errno.EACCES:
        return ScreenerError(
            f"You may not open {port}. On Linux, join its group (dialout or uucp) and log in again."
        )
    if isinstance(error, ValueError) or code == _BAD_PARAMETER:
        return ScreenerError(f"{port} cannot run at {baud} baud. Set the board and --baud to a usual speed.")
    return ScreenerError(
        f"{port} did not open as a serial port. For a file or a pipe, use --raw. {_SEE_LIST}"
    )
