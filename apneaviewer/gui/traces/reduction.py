"""Fewer points for drawing, without hiding a nadir or a gap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from apneaviewer.model import Channel, Floats, Progress, Signal
from apneaviewer.model.recording import StoredSamples
from apneaviewer.model.signal import sample_range

ENVELOPE_BIN_S = 1.0
_BLOCK_BINS = 256


@dataclass(frozen=True)
class Extremes:
    """The lowest and highest valid sample of each bin (NaN if it has none), and whether a sample is missing."""

    times: NDArray[np.floating]
    low: NDArray[np.floating]
    high: NDArray[np.floating]
    missing: NDArray[np.bool_]

    @classmethod
    def of_samples(cls, signal: Signal) -> "Extremes":
        return cls(signal.times, signal.values, signal.values, np.isnan(signal.values))

    def value_at(self, time_s: float) -> float:
        """The middle of the bin that is drawn there. NaN if there is none."""
        if not len(self.times):
            return math.nan
        at = int(np.abs(self.times - time_s).argmin())
        return float(self.low[at] + self.high[at]) / 2


@lru_cache(maxsize=16)
def _bin_starts(count: int, per_bin: float) -> NDArray[np.intp]:
    """Shared between the channels of one rate, so not to be changed."""
    return np.arange(0, count - 1e-6, per_bin).astype(np.intp)


def reduce_signal(signal: Signal, bin_s: float) -> Extremes:
    """Samples that are already sparse come back as they are."""
    per_bin = bin_s * signal.rate_hz
    if per_bin <= 2 or not len(signal.values):
        return Extremes.of_samples(signal)
    starts = _bin_starts(len(signal.values), per_bin)
    low, high = np.minimum.reduceat(signal.values, starts), np.maximum.reduceat(signal.values, starts)
    missing = np.isnan(low)
    if missing.any():  # the forms that skip NaN are slower
        low, high = np.fmin.reduceat(signal.values, starts), np.fmax.reduceat(signal.values, starts)
    return Extremes(signal.start_s + (starts + per_bin / 2) / signal.rate_hz, low, high, missing)


def read_reduced(channel: Channel, start_s: float, end_s: float, bin_s: float) -> Extremes:
    """The same as reducing `channel.read`, without converting every sample where the file allows."""
    source, per_bin = channel.read_samples, bin_s * channel.rate_hz
    first, stop = sample_range(start_s, end_s, channel.rate_hz, channel.n_samples)
    if not isinstance(source, StoredSamples) or per_bin <= 2 or first == stop:
        return reduce_signal(channel.read(start_s, end_s), bin_s)
    stored, starts = source.integers(first, stop), _bin_starts(stop - first, per_bin)
    low, high = (way.reduceat(stored, starts) * source.gain + source.offset for way in (np.minimum, np.maximum))
    times = (starts + (first + per_bin / 2)) / channel.rate_hz
    return Extremes(times, *((low, high) if source.gain > 0 else (high, low)), np.zeros(len(starts), bool))


@dataclass(frozen=True)
class Envelope:
    """A whole channel's extremes by second, or by sample where those are fewer."""

    bin_s: float
    low: NDArray[np.floating]
    high: NDArray[np.floating]
    missing: NDArray[np.bool_]

    def between(self, start_s: float, end_s: float, bin_s: float = 0.0) -> Extremes:
        """In bins of `bin_s`, if that is longer than its own."""
        first, stop = max(0, math.floor(start_s / self.bin_s)), max(0, math.ceil(end_s / self.bin_s))
        low, high, missing = self.low[first:stop], self.high[first:stop], self.missing[first:stop]
        per_bin = bin_s / self.bin_s
        if per_bin <= 1 or not len(low):
            return Extremes(np.arange(first + 0.5, first + len(low)) * self.bin_s, low, high, missing)
        starts = _bin_starts(len(low), per_bin)
        reduced = np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts), np.logical_or.reduceat(missing, starts)
        return Extremes((first + starts + per_bin / 2) * self.bin_s, *reduced)

    def coarser(self, bin_s: float) -> "Envelope":
        bin_s = self.bin_s * max(1, round(bin_s / self.bin_s))
        whole = self.between(0, len(self.low) * self.bin_s, bin_s)
        return Envelope(bin_s, whole.low, whole.high, whole.missing)


def build_envelopes(channels: Sequence[Channel], progress: Progress) -> list[Envelope]:
    """All channels move through the night together, so that each part of the file is read once."""
    widths = [max(1, round(channel.rate_hz * ENVELOPE_BIN_S)) for channel in channels]
    sizes = [math.ceil(channel.n_samples / width) for channel, width in zip(channels, widths, strict=True)]
    envelopes = [
        Envelope(width / channel.rate_hz, np.empty(size, np.float32), np.empty(size, np.float32), np.empty(size, bool))
        for channel, width, size in zip(channels, widths, sizes, strict=True)
    ]
    for first in range(0, max(sizes, default=0), _BLOCK_BINS):
        progress(first / max(sizes))
        for channel, width, envelope in zip(channels, widths, envelopes, strict=True):
            if first * width < channel.n_samples:
                values = channel.read_samples(first * width, min((first + _BLOCK_BINS) * width, channel.n_samples))
                starts = np.arange(0, len(values), width)
                place = slice(first, first + len(starts))
                envelope.low[place] = np.fmin.reduceat(values, starts)
                envelope.high[place] = np.fmax.reduceat(values, starts)
                envelope.missing[place] = np.isnan(np.add.reduceat(values, starts))
    return envelopes


def polyline(extremes: Extremes) -> tuple[NDArray[np.floating], Floats]:
    """Times and values to connect. A NaN breaks the line after every bin that misses a sample."""
    low, high, times = extremes.low, extremes.high, extremes.times
    if low is high:
        return times, low.astype(float, copy=False)
    falling = np.gradient(low + high) < 0 if len(low) > 1 else False
    values = np.column_stack([np.where(falling, high, low), np.where(falling, low, high), np.full(len(low), np.nan)])
    offsets = np.array([-0.4, 0.4, 0.4]) * (times[1] - times[0] if len(low) > 1 else 0)
    keep = np.ones(values.shape, bool)
    keep[:, 2] = extremes.missing
    return (times[:, None] + offsets)[keep], values[keep]
