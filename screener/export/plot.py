"""A recording as a report draws it, but whole, and as a figure that a program can go on with."""

import io
import textwrap
from collections.abc import Sequence

import numpy as np
import soxr
from matplotlib.figure import Figure

from screener.audio.files.reader import Samples
from screener.core.results import DISCLAIMER, Reading, Summary
from screener.exam.record import Timeline
from screener.export.report.excerpt import Excerpt
from screener.export.report.figures import draw_spectrogram, draw_timeline
from screener.wording.findings import cause_name, summary_headline

_RATE_HZ = 4000


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook draws a plain Figure only once pyplot has been used."""
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def recording_plot(samples: Samples, rate_hz: int, readings: Sequence[Reading], summary: Summary) -> Figure:
    figure = _NotebookFigure(figsize=(10, 5), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    finite = np.nan_to_num(samples, posinf=0.0, neginf=0.0)
    sound = (
        soxr.resample(finite - finite.mean(), rate_hz, _RATE_HZ)
        if len(finite) > 100
        else np.zeros(1, np.float32)
    )
    draw_spectrogram(above, Excerpt(sound, _RATE_HZ, 0.0, whole=True), summary)
    draw_timeline(below, Timeline.of(readings))
    below.set(xlabel="Seconds", xlim=(0, summary.duration_s))
    masked = summary.masked_by and f"{cause_name(summary.masked_by)}: not everything could be judged."
    notes = " ".join(filter(None, (summary.reason, masked, *summary.warnings, DISCLAIMER)))
    figure.suptitle(summary_headline(summary), fontweight="bold")
    figure.supxlabel(textwrap.fill(notes, 130), fontsize="small", parse_math=False)
    return figure
