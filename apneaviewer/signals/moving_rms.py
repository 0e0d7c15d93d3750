"""The size of a breathing signal over time, whatever its unit, gain and sign."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from apneaviewer.model import ADULT_3, Floats, Signal
from apneaviewer.signals.filters import runs

LONGEST_EPISODE_S = ADULT_3.longest_rms_event_s
"""A longer silence is a sensor that has come off."""
_SILENT_SHARE = 0.05
_BLOCK_VALUES = 1 << 18


def moving_rms(values: Floats, width: int) -> Floats:
    """RMS of each centered window about its own parabola, which takes out drift. NaN where the window is not whole.

    A high-pass filter would smear the last breath into a pause; this sees nothing outside the window.
    """
    valid = values[~np.isnan(values)]
    if len(valid) < width:
        return np.full(len(values), np.nan)
    values = values - np.median(valid)
    trends = np.linalg.qr(np.vander(np.linspace(-1, 1, width), 3))[0].T
    total = np.convolve(values**2, np.ones(width), "valid")
    energy = total - sum(np.convolve(values, trend, "valid") ** 2 for trend in trends)
    energy[energy < 1e-12 * total] = 0  # rounding error, on a flat line
    return np.pad(np.sqrt(energy / width), (width // 2, (width - 1) // 2), constant_values=np.nan)


def moving_percentile(values: Floats, width: int, percent: float) -> Floats:
    """Of the valid samples in each centered window; NaN where there is none."""
    if not len(values):
        return values
    windows = sliding_window_view(np.pad(values, (width // 2, (width - 1) // 2), constant_values=np.nan), width)
    parts = []
    for block in np.array_split(windows, windows.size // _BLOCK_VALUES + 1):
        ordered = np.sort(block, axis=1)  # NaN sorts last
        ranks = np.round(((~np.isnan(ordered)).sum(axis=1) - 1) * percent / 100).astype(int)
        parts.append(ordered[np.arange(len(ordered)), ranks])
    return np.concatenate(parts)


def without_dead_stretches(signal: Signal, *, loudest: float = np.inf) -> Signal:
    """NaN where the sensor is silent for longer than any episode, or over `loudest` times its large breaths."""
    width = max(6, round(10 * signal.rate_hz))
    rms = moving_rms(signal.values, width)
    moving = rms[rms > 0]
    if not len(moving):
        return Signal(np.full(len(rms), np.nan), signal.rate_hz, signal.start_s)
    large = np.percentile(moving, 90)
    silences = runs(~(rms > _SILENT_SHARE * large))
    dead = silences[np.diff(silences)[:, 0] > LONGEST_EPISODE_S * signal.rate_hz]
    values = signal.values.copy()
    for first, stop in dead:
        values[max(0, first - width // 2) : stop + width // 2] = np.nan
    values[rms > loudest * large] = np.nan
    return Signal(values, signal.rate_hz, signal.start_s)
