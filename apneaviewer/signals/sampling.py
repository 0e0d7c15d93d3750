"""How often an oximeter really gave a reading, whatever rate its file states.

This runs before the first picture, so it avoids numpy's median, percentile and unique, which import `numpy.ma`.
"""

from statistics import median

import numpy as np

from apneaviewer.model import Floats

LONGEST_INTERVAL_S = 10.0
"""A dip lasts some 20 s. Readings that lie further apart than this miss most dips, and give no index or ODI."""
FINE_INTERVAL_S = 5.0
"""Readings that lie further apart than this make dips look shallower than they were."""

_LEAST_HELD_S = 15
_SURELY_HELD_S = 50
"""No true SpO2 changes only on a grid as wide as this."""
_LEAST_CHANGES = 30


def reading_interval_s(each_second: Floats, rate_hz: float) -> float:
    """The usual time between readings, from SpO2 at 1 Hz in which those that are missing are NaN."""
    steps = np.diff(np.flatnonzero(each_second > 0))
    held_s = held_interval_s(each_second) or 0.0
    surely_held_s = held_s if held_s >= _SURELY_HELD_S else 0.0
    return round(max(1 / rate_hz, float(median(steps.tolist())) if len(steps) else 0.0, surely_held_s), 1)


def held_interval_s(each_second: Floats) -> float | None:
    """The time between readings of a signal that looks like slow ones, each repeated until the next. Else None."""
    changes = np.flatnonzero((each_second[1:] > each_second[:-1]) | (each_second[1:] < each_second[:-1]))
    lengths = np.diff(changes)
    if len(lengths) < _LEAST_CHANGES or len(set(each_second[changes].tolist())) < 4:
        return None
    shortest = int(np.sort(lengths)[(len(lengths) - 1) // 20])  # the 5th percentile
    is_on_grid = shortest >= _LEAST_HELD_S and np.mean(lengths % shortest == 0) > 0.9
    return float(shortest) if is_on_grid else None
