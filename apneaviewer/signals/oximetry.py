"""Dropouts and dips in SpO2 at 1 Hz, where an index is a time in seconds."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from apneaviewer.model import Floats
from apneaviewer.signals.filters import bridge_gaps, runs

ROUNDING = 0.3
"""Points by which a fall may miss its whole number, as when an oximeter is recorded through an analog output."""

_IMPOSSIBLE_STEP = 10.0  # points in a second; blood does not change so fast
_FLICKER = 1.5  # a reading that wavers between two whole numbers is no dip
_LONGEST_FALL_S = 120
_SETTLED_STEP = 3.0  # a larger step into or out of a dropout is part of the dropout
BRIDGED_GAP_S = 20
"""The longest dropout across which a dip is still followed. Only true readings give its peak and nadir."""


class Dip(NamedTuple):
    """A fall of SpO2, from the last second at its peak to the first at its nadir and on to half its recovery."""

    start_s: int
    nadir_s: int
    end_s: int
    nadir: float
    depth: float
    rise: float
    """Points regained within a minute of the nadir."""
    held_s: int = 0
    """How long SpO2 stayed at the nadir."""

    @property
    def turn_s(self) -> int:
        """When SpO2 began to rise, which follows the return of breathing more closely than the nadir does."""
        return self.nadir_s + self.held_s


def spo2_scale(values: Floats) -> float:
    """The factor that gives percent: 100 for fractions, else 1."""
    readings = values[values > 0.3]
    return 100.0 if len(readings) and np.mean(readings <= 1.05) > 0.5 else 1.0


def without_dropouts(percent: Floats) -> Floats:
    """NaN where the oximeter gave no true reading. A slow fall is kept, however deep."""
    clean = np.where((percent > 20) & (percent <= 100.5), np.minimum(percent, 100.0), np.nan)
    jumps = np.flatnonzero(~(np.abs(np.diff(clean)) < _IMPOSSIBLE_STEP) & ~(np.isnan(clean[1:]) & np.isnan(clean[:-1])))
    edges = [0, *(jumps + 1).tolist(), len(clean)]
    around = np.pad(clean, 1, constant_values=np.nan)
    for first, stop in pairwise(edges):
        piece = clean[first:stop]
        if not len(piece) or np.isnan(piece[0]):
            continue
        fell, rose = around[first] - piece[0] >= _IMPOSSIBLE_STEP, around[stop + 1] - piece[-1] >= _IMPOSSIBLE_STEP
        brief = len(piece) < len(clean) and (len(piece) < 5 or (len(piece) < 30 and (fell or rose)))
        if brief or piece.max() < 50 or (fell and rose and np.ptp(piece) < 3):
            piece[:] = np.nan
    for first, stop in runs(~np.isnan(clean)).tolist():
        for edge, inner in ((first, first + 1), (stop - 1, stop - 2)):
            if 0 < edge < len(clean) - 1 and abs(clean[edge] - clean[inner]) >= _SETTLED_STEP:
                clean[edge] = np.nan
    return clean


def bridged(spo2: Floats) -> Floats:
    """Straight lines across the brief dropouts. The longer ones, and those at either end, stay NaN."""
    filled = bridge_gaps(spo2).copy()
    for first, stop in runs(np.isnan(spo2)).tolist():
        if stop - first > BRIDGED_GAP_S or first == 0 or stop == len(spo2):
            filled[first:stop] = np.nan
    return filled


def find_dips(spo2: Floats) -> list[Dip]:
    """Every fall of more than a flicker, in order. None is measured across a long dropout."""
    dips, filled = [], bridged(spo2)
    for first, stop in runs(~np.isnan(filled)).tolist():
        turns = [first + turn for turn in _turning_points(spo2[first:stop])]
        for peak, nadir, next_peak in zip(turns[::2], turns[1::2], [*turns[2::2], stop - 1], strict=False):
            fall = filled[max(peak, nadir - _LONGEST_FALL_S) : nadir + 1][::-1]
            depth = float(fall.max() - spo2[nadir])
            start = nadir - int(np.argmax(fall >= fall.max() - 0.25))
            rise = filled[nadir : min(next_peak, nadir + 60) + 1]
            recovered = np.flatnonzero(rise >= spo2[nadir] + depth / 2)
            end = nadir + int(recovered[0] if len(recovered) else len(rise) - 1)
            # A fall that ends in a dropout is the probe slipping off.
            if depth >= _FLICKER and (nadir < stop - 3 or stop == len(spo2)):
                lowest, regained = float(spo2[nadir]), float(rise.max() - spo2[nadir])
                held = int(np.flatnonzero(rise[: end - nadir + 1] <= lowest + 0.5)[-1])
                dips.append(Dip(start, nadir, end, round(lowest, 1), round(depth, 1), regained, held))
    return dips


def _turning_points(values: Floats) -> list[int]:
    """Peaks and nadirs in turn, a peak first, each more than a flicker from the last."""
    changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    turns: list[int] = []
    sign, best, best_at = 1.0, -np.inf, 0
    for index, value in zip(changes.tolist(), values[changes].tolist(), strict=True):
        if sign * value > best:
            best, best_at = sign * value, index
        elif best - sign * value >= _FLICKER:
            turns.append(best_at)
            sign = -sign
            best, best_at = sign * value, index
    return [*turns, best_at]
