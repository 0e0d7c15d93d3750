"""The size of each breath, and the baseline that it is measured against."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from apneaviewer.model import Floats

RATE_HZ = 4
"""Every array here is at this rate from time 0."""
FRAME = 64 * RATE_HZ
FREQUENCIES_HZ = np.fft.rfftfreq(FRAME, 1 / RATE_HZ)

BASELINE_S = 120

_BASELINE_STEP_S = 4
_SMOOTHING = np.array([1, 2, 3, 2, 1]) / 9  # keeps nine tenths of a breath and a tenth of the heartbeat


def rolling(extreme: np.ufunc, values: Floats, width: int) -> Floats:
    """np.maximum or np.minimum over a centered window, of the next odd width."""
    width |= 1
    result, covered = np.pad(values, width // 2, mode="edge"), 1
    while covered < width:
        step = min(covered, width - covered)
        result = extreme(result[:-step], result[step:])
        covered += step
    return result


def smoothed(values: Floats) -> Floats:
    return np.convolve(np.pad(values, 2, mode="edge"), _SMOOTHING, mode="valid")


def spectra(values: Floats) -> Floats:
    """The power at FREQUENCIES_HZ, a row for each FRAME, scaled so that every frame has the same say."""
    frames = np.pad(values, (0, -len(values) % FRAME), mode="edge").reshape(-1, FRAME)
    power = np.abs(np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * np.hanning(FRAME))) ** 2
    power[:, FREQUENCIES_HZ < 0.12] = 0
    return power / np.maximum(power.sum(axis=1, keepdims=True), np.finfo(float).tiny)


def breath_period_s(power: Floats, child: bool = False) -> float:
    """The usual length of a breath in these spectra: at most 30 breaths a minute, or 54 for a child."""
    # A child's breath sets the least duration, so the slow swings of a night full of apneas must not win.
    weighted, fastest_hz = (power.sum(axis=0) * FREQUENCIES_HZ, 0.9) if child else (power.sum(axis=0), 0.5)
    return float(1 / max(FREQUENCIES_HZ[np.argmax(weighted[fastest_hz >= FREQUENCIES_HZ])], 0.12))


def excursions(wave: Floats, period_s: float, child: bool = False) -> Floats:
    """Peak to trough of the breath under way: the gap between a line over the peaks and one under the troughs.

    Both lines follow a drift or a step exactly, so neither counts as a breath, and a pause keeps its length.
    """
    width = round(max(1.2 * period_s, 1.5 if child else 4) * RATE_HZ)
    peaks = rolling(np.minimum, rolling(np.maximum, wave, width), width)
    troughs = rolling(np.maximum, rolling(np.minimum, wave, width), width)
    return peaks - troughs


def baselines(excursion: Floats) -> Floats:
    """The size of normal breaths in the two minutes before each moment. NaN in `excursion` is left out.

    Breaths under half the size of the third largest belong to episodes, and do not count. What is left is all of
    stable breathing, or the largest breaths where there is none. Where the two minutes after are much smaller, the
    sensor has shifted or the breaths before were recovery breaths, and the later ones set the baseline.
    """
    return np.fmin(*baselines_each_side(excursion))


def baselines_each_side(excursion: Floats) -> tuple[Floats, Floats]:
    """The baseline by the two minutes before each moment, and the most that the two minutes after allow."""
    step, count = _BASELINE_STEP_S * RATE_HZ, BASELINE_S // _BASELINE_STEP_S
    sizes = np.nan_to_num(excursion[::step])
    windows = np.sort(sliding_window_view(np.pad(sizes, count), count), axis=1)
    normal = (windows > windows[:, [-3]] / 2) & (windows <= 2 * windows[:, [-3]])
    counts = normal.sum(axis=1)
    level = np.where(counts > 0, (windows * normal).sum(axis=1) / np.maximum(counts, 1), np.nan)
    before, after = level[: len(sizes)], level[count + 1 :]
    return np.repeat(before, step)[: len(excursion)], np.repeat(1.15 * after, step)[: len(excursion)]
