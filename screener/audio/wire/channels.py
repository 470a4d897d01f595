"""Chooses the channel of a stream that holds the stethoscope."""

from collections.abc import Iterator

import numpy as np

from screener.audio.files.channels import ChannelSurvey
from screener.audio.sources.stream_format import StreamFormat
from screener.audio.wire.frames import PIECE_S, FrameKeeper
from screener.audio.wire.values import Values

_CHOOSING_S = 2.0  # held at first; the engine's warm-up is longer
_AUDIBLE_SHARE = 0.01  # of the loudest channel's energy


class ChannelsLostError(Exception):
    """A loss hid which channel is which. What came before it was read rightly."""


class ChannelPicker:
    """Gives the declared channel, or else the loudest, as a file's reader does.

    A stream cannot be surveyed ahead, so the choice is made on its first sound, and changes only if that
    channel proves to be dead.
    """

    def __init__(self, stream_format: StreamFormat) -> None:
        count = stream_format.channels
        self._declared = stream_format.channel
        self._chosen = (stream_format.channel or 1) - 1
        self._keeper = FrameKeeper(stream_format)
        self._survey = ChannelSurvey(count)
        self._energy = np.zeros(count)
        self._rises, self._falls = np.zeros(count), np.zeros(count)
        self._held: list[Values] = []
        self._pieces_to_hold = 0 if self._declared else round(_CHOOSING_S / PIECE_S)

    def warnings(self, began_on_a_frame: bool) -> list[str]:
        chosen, loudest = self._chosen + 1, self._survey.loudest() + 1
        is_dead, others_differ = self._is_dead(), self._survey.others_differ()
        if self._declared is None:
            louder = f", though {loudest} has since been louder" if loudest != chosen else ""
            note = f"The channels differ. Channel {chosen} was screened{louder}. Choose one with --channel."
            return [note] if others_differ and self._pieces_to_hold <= 0 else []
        if (is_dead or others_differ) and (self._keeper.guesses or not began_on_a_frame):
            return [
                f"Nothing marks the start of a frame, so channel {chosen} may be another of the board's. "
                "Tap the chest piece to see, or send one channel."
            ]
        return [f"Channel {chosen} is almost silent. The sound is on --channel {loudest}."] if is_dead else []

    def push(self, values: Values, may_slip: bool) -> Iterator[tuple[int, Values]]:
        """Runs of samples, each with its channel counted from 0."""
        self._keeper.add(values)
        guesses = self._keeper.guesses
        while (frames := self._keeper.next_piece(may_slip)) is not None:
            if self._keeper.guesses > guesses and not self._are_copies():
                raise ChannelsLostError
            guesses = self._keeper.guesses
            self._hold(frames)
            self._pieces_to_hold -= 1
            if self._pieces_to_hold <= 0:
                yield self._release()

    def finish(self) -> tuple[int, Values]:
        self._hold(self._keeper.finish())
        run, self._pieces_to_hold = self._release(), -1
        return run

    def _hold(self, frames: Values) -> None:
        self._held.append(frames)
        whole = frames[~np.isnan(frames).any(axis=1)]
        if len(whole) > 1:
            steps = np.diff(whole, axis=0)
            self._rises += (steps > 0).sum(axis=0)
            self._falls += (steps < 0).sum(axis=0)
            # A column that only counts up, as a time stamp does, holds no sound.
            sound = (whole - whole.mean(axis=0)) * (self._falls >= 0.1 * self._rises)
            self._energy += (sound**2).sum(axis=0)
            self._survey.add(sound.astype(np.float32))

    def _release(self) -> tuple[int, Values]:
        if self._declared is None and (self._pieces_to_hold >= 0 or self._is_dead()):
            self._chosen = self._survey.loudest()
        frames, self._held = np.concatenate(self._held), []
        return self._chosen, frames[:, self._chosen]

    def _are_copies(self) -> bool:
        return not self._survey.others_differ() and self._energy.min() >= _AUDIBLE_SHARE * self._energy.max()

    def _is_dead(self) -> bool:
        return bool(self._energy[self._chosen] < _AUDIBLE_SHARE * self._energy.max())
