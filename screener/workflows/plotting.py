"""A picture of a recording with its readings, for a notebook."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from screener.audio.arrays import checked_rate, read_array
from screener.audio.files.reader import read_audio
from screener.core.errors import ScreenerError
from screener.models.protocol import Model
from screener.workflows.screening import as_model, screen_array, screen_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_recording(
    sound: ArrayLike | os.PathLike[str],
    sample_rate_hz: float | None = None,
    model: Model | str | os.PathLike[str] | None = None,
    *,
    channel: int | None = None,
) -> "Figure":
    """The spectrogram with its events, over each finding's probability, under the result as a title.

    `sound` is a path, as for `analyze_file`, or samples with their rate, as for `analyze_array`.
    The figure shows itself in a notebook and has `savefig`. It needs no pyplot and opens no window.
    """
    from screener.export.plot import recording_plot

    model = as_model(model)
    if isinstance(sound, str | os.PathLike):
        if sample_rate_hz is not None:
            raise ScreenerError("A file states its own rate. Leave out sample_rate_hz.")
        samples, rate_hz = read_audio(Path(sound), channel)
        readings, summary = screen_file(sound, model, channel=channel)
    else:
        (samples, warnings), rate_hz = read_array(sound, channel), checked_rate(sample_rate_hz)
        readings, summary = screen_array(samples, rate_hz, model, warnings)
    return recording_plot(samples, rate_hz, readings, summary)
