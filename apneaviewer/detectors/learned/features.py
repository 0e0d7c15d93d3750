"""What a model sees of each second: ratios of breath sizes and changes of SpO2, free of gain, unit, sign and rate.

A model file refers to these features by position, so a change to any of them needs a new version of that file.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from apneaviewer.model import BELT_ROLES, FLOW_ROLES, Floats, Recording, Role
from apneaviewer.signals.breaths import RATE_HZ, rolling
from apneaviewer.signals.filters import moving_mean
from apneaviewer.signals.oximetry import Dip
from apneaviewer.signals.quality import grid_length, read_breathing
from apneaviewer.signals.vitals import Vitals

Features = NDArray[np.float32]
"""A row for each feature and a column for each second or episode. NaN is unknown."""

FEATURE_COUNT = 78

_SMALLEST_SIZE = 0.02  # of a usual breath; it keeps the logarithm of a pause finite
_SURROUNDINGS_S = 240
_FARTHEST_DIP_S = 70


@dataclass(frozen=True, eq=False)
class Traces:
    """A night at one value a second, with NaN where a sensor gave no signal."""

    sizes: Mapping[Role, Floats]
    """The logarithm of the breath's size, for each breathing sensor that worked."""
    spo2: Floats
    dips: Sequence[Dip]

    @property
    def roles(self) -> tuple[Role, ...]:
        """The sensors that gave signal."""
        return (*self.sizes, *(() if np.isnan(self.spo2).all() else (Role.SPO2,)))

    @property
    def usable(self) -> NDArray[np.bool_]:
        """The seconds in which a breathing sensor worked, or, in a night without one, the oximeter."""
        return ~np.isnan(self.mean_size(*self.sizes) if self.sizes else self.spo2)

    def mean_size(self, *roles: Role) -> Floats:
        """Over those of these sensors that work in each second."""
        sizes = np.array([self.sizes[role] for role in roles if role in self.sizes]).reshape(-1, len(self.spo2))
        working = (~np.isnan(sizes)).sum(axis=0)
        return np.nansum(sizes, axis=0) / np.where(working, working, np.nan)


def read_traces(recording: Recording, vitals: Vitals) -> Traces:
    length = grid_length(recording)
    middles = np.minimum(np.arange(math.ceil(length / RATE_HZ)) * RATE_HZ + RATE_HZ // 2, length - 1)
    sizes = {}
    for role in (*FLOW_ROLES, *BELT_ROLES):
        if sensor := read_breathing(recording, role):
            size = np.maximum(moving_mean(sensor.excursion, RATE_HZ + 1)[middles], 0)
            if (size > 0).any():
                sizes[role] = np.log(size / np.percentile(size[size > 0], 70) + _SMALLEST_SIZE)
    spo2 = np.full(len(middles), np.nan)
    if vitals.spo2:
        spo2[: len(vitals.spo2.values)] = vitals.spo2.values[: len(spo2)]
    return Traces(sizes, spo2, vitals.dips)


def features_of(traces: Traces) -> Features:
    table = np.empty((FEATURE_COUNT, len(traces.spo2)), np.float32)
    for row, values in zip(table, _features(traces), strict=True):
        row[:] = values
    return table


def _features(traces: Traces) -> Iterator[Floats]:
    thermal, belts = traces.mean_size(Role.THERMAL_FLOW), traces.mean_size(*BELT_ROLES)
    pressure = traces.mean_size(Role.NASAL_PRESSURE, Role.PAP_FLOW)
    # Another sensor stands in for the thermal one, so that a model finds breathing where it learned to look for it.
    flow = np.where(np.isnan(thermal), np.where(np.isnan(pressure), belts, pressure), thermal)
    overall = traces.mean_size(*traces.sizes)
    for size in (flow, pressure, belts, overall):
        yield from _depths(size)
    yield from _shape(overall)
    yield from _oxygen(traces.spo2)
    yield from _next_dip(traces)
    yield _coupling(overall, traces.spo2)


def _depths(size: Floats) -> Iterator[Floats]:
    """How far the breaths lie under those of the minutes around them, and under the largest just before and after."""
    low, middle, high = _percentiles(size, 0.15, 0.5, 0.85)
    breath, stretch = moving_mean(size, 3), moving_mean(size, 9)
    near, far = rolling(np.fmax, breath, 15), rolling(np.fmax, breath, 31)
    yield from (breath - high, stretch - high, stretch - middle, high - low)
    for own, before, after in (
        (breath, _later(near, -9), _later(near, 9)),
        (stretch, _later(far, -17), _later(far, 17)),
    ):
        yield from (own - before, own - after, own - np.fmin(before, after))
    yield rolling(np.fmin, stretch, 15) - high
    yield rolling(np.fmax, breath, 61) - middle


def _shape(size: Floats) -> Iterator[Floats]:
    """The breathing some seconds to either side, which tells where a scorer puts an episode's edges."""
    low, high = _percentiles(size, 0.15, 0.85)
    breath, stretch = moving_mean(size, 3), moving_mean(size, 9)
    yield from (_later(breath, seconds) - high for seconds in (-10, -6, -3, 3, 6, 10))
    yield from (_later(stretch, seconds) - stretch for seconds in (-25, -12, 12, 25))
    yield (stretch - low) / (high - low + 0.05)


def _oxygen(spo2: Floats) -> Iterator[Floats]:
    """Falls and recoveries at the delays that patients have. The level differs between patients, and is left out."""
    smooth, highest, lowest = moving_mean(spo2, 3), rolling(np.fmax, spo2, 21), rolling(np.fmin, spo2, 21)
    yield from (_later(smooth, delay + 8) - _later(smooth, delay) for delay in range(-8, 41, 8))
    yield from (_later(highest, delay) - _later(lowest, delay + 20) for delay in (-5, 5, 15))
    yield from (_later(highest, delay + 20) - _later(lowest, delay) for delay in (20, 35))
    yield _percentiles(spo2, 0.85)[0] - _later(lowest, 25)
    yield moving_mean(highest - lowest, 301)


def _next_dip(traces: Traces) -> Iterator[Floats]:
    """Depth, recovery, and the time until the nadir and the start, of the next dip that a second may have caused."""
    now = np.arange(len(traces.spo2))
    dips = np.array([*((d.depth, d.rise, d.nadir_s, d.start_s) for d in traces.dips), (0, 0, np.inf, np.inf)])
    depth, rise, nadir_s, start_s = dips[np.searchsorted(dips[:, 2], now + 10)].T
    near = nadir_s - now < _FARTHEST_DIP_S
    for value, without in ((depth, 0), (rise, 0), (nadir_s - now, _FARTHEST_DIP_S), (start_s - now, _FARTHEST_DIP_S)):
        yield np.where(np.isnan(traces.spo2), np.nan, np.where(near, value, without))


def _coupling(size: Floats, spo2: Floats) -> Floats:
    """How closely SpO2 follows the breathing in the minutes around: a correlation."""
    breathing = moving_mean(size, 9) - _percentiles(size, 0.5)[0]
    smooth = moving_mean(spo2, 5)
    change = _later(smooth, 25) - _later(smooth, 5)
    both, first, second = (
        moving_mean(product, _SURROUNDINGS_S + 1) for product in (breathing * change, breathing**2, change**2)
    )
    return both / np.sqrt(np.abs(first * second) + 1e-4)


def _later(values: Floats, seconds: int) -> Floats:
    return values.take(np.arange(len(values)) + seconds, mode="clip")


def _percentiles(values: Floats, *shares: float) -> list[Floats]:
    """Of the known values in the surrounding minutes, worked out every ten seconds from every other value."""
    padded = np.pad(values, _SURROUNDINGS_S // 2, mode="symmetric")[::2]
    windows = np.sort(sliding_window_view(padded, _SURROUNDINGS_S // 2)[::5], axis=1)
    last, rows = np.maximum((~np.isnan(windows)).sum(axis=1) - 1, 0), np.arange(len(windows))
    return [np.interp(np.arange(len(values)), 10 * rows, windows[rows, (share * last).astype(int)]) for share in shares]
