"""The model, and where the sound comes from: a stethoscope, or a file that stands in for one."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from screener.audio.files.reader import open_audio
from screener.audio.sources.devices import Device, offered_inputs
from screener.audio.sources.inputs import Input
from screener.audio.sources.replay import replay_file
from screener.audio.sources.source import Source
from screener.core.errors import ScreenerError
from screener.exam.store import Store
from screener.models.loader import load_model
from screener.workflows.exam.devices import inputs_named
from screener.workflows.exam.stethoscope_models import StethoscopeModels

Opener = Callable[[], AbstractContextManager[Source]]


class Equipment:
    """Touches no device until it is asked to, so that an emergency is answered without one.

    With a `board` on a serial port, that is the only input.
    """

    def __init__(
        self,
        model_path: Path | None = None,
        replay: Path | None = None,
        board: Input | None = None,
        speed: float = 1.0,
    ) -> None:
        self.model = self._loaded = load_model(model_path)
        self._is_named = model_path is not None
        self.replay, self._board, self._speed = replay, board or Input(), speed
        if replay is not None:
            with open_audio(replay):  # a bad file is refused now, and not after the questions
                pass

    def take_model_of(self, device: str, store: Store) -> bool:
        """Whether `model` is now the one remembered for this stethoscope. Raises if that cannot be used."""
        self.model = self._loaded
        remembered = None if self._is_named else StethoscopeModels(store).model_of(device)
        self.model = remembered or self._loaded
        return remembered is not None

    def inputs(self) -> list[Device]:
        """Looks afresh each time: a stethoscope may have been plugged in since."""
        if self._board.serial is not None:
            return [Device(0, self._board.serial, "serial", 1, self._board.rate_hz or 0, True)]
        return offered_inputs(rescan=True)

    def find(self, device: str | None) -> Opener:
        """Looks for the device with this lasting name, and leaves it closed. A file plays from its start."""
        if self.replay is not None:
            return partial(replay_file, self.replay, self._speed)
        if self._board.serial is not None:
            return self._board.open
        if len(found := inputs_named(self.inputs(), device)) == 1:
            return partial(_open, found[0])
        raise ScreenerError(f'"{device}" is not connected.')


def _open(device: Device) -> Source:
    source = Input(str(device.index)).open()
    if source.name != device.name:  # it was unplugged since it was found, and another input has its number
        source.close()
        raise ScreenerError(f'"{device.name}" is not connected.')
    return source
