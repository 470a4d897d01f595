"""Reads sound that a program holds in memory, as a file of the same samples would be read."""

import numbers

import numpy as np
from numpy.typing import ArrayLike

from screener.audio.files.channels import ChannelSurvey
from screener.audio.files.reader import MAX_CHANNELS, MAX_RATE_HZ, MIN_RATE_HZ, Samples
from screener.core.errors import ScreenerError

_LOUDEST = 16.0  # times full scale: more is a converter's counts that were never scaled


def checked_rate(rate_hz: object) -> int:
    if isinstance(rate_hz, numbers.Real) and MIN_RATE_HZ <= (rate := float(rate_hz)) <= MAX_RATE_HZ:
        return round(rate)
    raise ScreenerError(
        f"sample_rate_hz is {rate_hz!r:.40}. Give the samples a second, from {MIN_RATE_HZ} to {MAX_RATE_HZ}."
    )


def read_array(samples: ArrayLike, channel: int | None = None) -> tuple[Samples, tuple[str, ...]]:
    """One channel at full scale 1, and any warning about the choice of it."""
    frames = _at_full_scale(_frames(samples))
    count = frames.shape[1]
    if channel is not None:
        if not isinstance(channel, numbers.Integral) or not 1 <= channel <= count:
            raise ScreenerError(f"There is no channel {channel!r} among {count}. They count from 1.")
        return frames[:, channel - 1], ()
    if count == 1:
        return frames[:, 0], ()
    survey = ChannelSurvey(count)
    survey.add(frames)
    warning = (
        f"Only channel {survey.loudest() + 1} of {count}, the loudest, was read, and another holds a "
        "different sound. To screen that one, pass `channel`."
    )
    return frames[:, survey.loudest()], (warning,) * survey.others_differ()


def _frames(samples: ArrayLike) -> np.ndarray:
    """[frames, channels]. The longer axis is time, since soundfile and librosa differ on its place."""
    try:
        array = np.asarray(samples)
    except (ValueError, TypeError, RuntimeError) as error:
        raise ScreenerError(f"The samples are not one array ({error}). Pass the sound alone.") from error
    if array.dtype.kind not in "iuf":
        raise ScreenerError(
            f"The samples are {type(samples).__name__} of dtype {array.dtype}, not real numbers. "
            "For a path use analyze_file, and for raw bytes numpy.frombuffer."
        )
    if not array.size:
        raise ScreenerError("There are no samples. Check the slice or the recording that they came from.")
    if array.ndim not in (1, 2) or (array.ndim == 2 and min(array.shape) > MAX_CHANNELS):
        raise ScreenerError(
            f"The samples have shape {array.shape}. Pass one recording, as (samples,), (samples, channels) "
            f"or (channels, samples), with at most {MAX_CHANNELS} channels."
        )
    array = array.reshape(len(array), -1)
    return array if len(array) >= array.shape[1] else array.T


def _at_full_scale(frames: np.ndarray) -> Samples:
    if frames.dtype.kind == "f":
        if (peak := np.abs(frames).max(where=np.isfinite(frames), initial=0)) > _LOUDEST:
            raise ScreenerError(
                f"The samples reach {peak:g}, and full scale is 1. Divide them by theirs, "
                "such as 32768, or pass them as integers."
            )
        return frames.astype(np.float32)
    bits = 8 * frames.dtype.itemsize
    if bits == 64:  # as from a list, whose type says nothing of the converter
        needed = 1 + max(int(frames.max()), -1 - int(frames.min())).bit_length()
        bits = next((width for width in (16, 24, 32) if width >= needed), 64)
    elif frames.dtype.kind == "u":
        return np.asarray(frames / 2.0 ** (bits - 1) - 1, np.float32)
    return np.asarray(frames / 2.0 ** (bits - 1), np.float32)
