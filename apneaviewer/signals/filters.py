"""Resampling and filters that keep missing samples missing."""

import math

import numpy as np
from numpy.typing import NDArray

from apneaviewer.model import Channel, Floats, Signal

_BLOCK_SAMPLES = 1 << 20
_OVERSAMPLING = 4


def runs(mask: NDArray[np.bool_]) -> NDArray[np.intp]:
    """First and past-the-last index of each stretch of True, one row each."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def bridge_gaps(values: Floats) -> Floats:
    """Straight lines across NaN, so that a filter can run. The caller masks the gaps again."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    if missing.all():
        return np.zeros_like(values)
    bridged = values.copy()
    bridged[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), values[~missing])
    return bridged


def moving_mean(values: Floats, width: int) -> Floats:
    """Centered mean of the valid samples among `width`; NaN where the sample itself is."""
    valid = ~np.isnan(values)
    width = max(1, width)
    padding = (width // 2 + 1, (width - 1) // 2)
    sums, counts = (np.cumsum(np.pad(x, padding)) for x in (np.where(valid, values, 0.0), valid))
    return np.where(valid, (sums[width:] - sums[:-width]) / np.maximum(counts[width:] - counts[:-width], 1), np.nan)


def read_decimated(channel: Channel, least_rate_hz: float) -> Signal:
    """A whole channel, averaged by the largest whole factor that keeps this rate. Reads block by block."""
    factor = max(1, math.floor(channel.rate_hz / least_rate_hz + 1e-9))
    if factor == 1:
        return channel.read()
    means = [
        block.values[: len(block.values) // factor * factor].reshape(-1, factor).mean(axis=1)
        for block in channel.blocks(max(1, _BLOCK_SAMPLES // factor) * factor)
    ]
    return Signal(np.concatenate([np.empty(0), *means]), channel.rate_hz / factor, (factor - 1) / 2 / channel.rate_hz)


def read_at_rate(channel: Channel, rate_hz: float) -> Signal:
    """A whole channel on the grid 0, 1/rate, 2/rate...: averaged if it is faster, interpolated if slower."""
    source = read_decimated(channel, rate_hz)
    if source.rate_hz == rate_hz and source.start_s == 0:
        return source
    times = np.arange(round(channel.n_samples / channel.rate_hz * rate_hz)) / rate_hz
    if not len(source.values):
        return Signal(np.full(len(times), np.nan), rate_hz)
    return Signal(np.interp(times, source.times, source.values), rate_hz)


def read_resampled(channel: Channel, rate_hz: int) -> Signal:
    """Like `read_at_rate`, but a faster channel passes scipy's filter against aliasing, which keeps the whole band.

    Importing that takes a second, so what runs when a night opens uses `read_at_rate`.
    """
    if channel.rate_hz <= rate_hz or not channel.n_samples:
        return read_at_rate(channel, rate_hz)
    from scipy.signal import resample_poly

    # Averaging blocks first bounds the memory, and at this rate takes next to nothing from the band.
    fine = read_at_rate(channel, _OVERSAMPLING * rate_hz).values
    if len(fine) < 2:
        return read_at_rate(channel, rate_hz)
    values = resample_poly(bridge_gaps(fine), 1, _OVERSAMPLING, padtype="edge")
    return Signal(np.where(np.isnan(fine[::_OVERSAMPLING]), np.nan, values), rate_hz)
