"""How far breathing has fallen at each moment, by the two baselines that the rules allow."""

from dataclasses import dataclass

import numpy as np

from apneaviewer.model import Floats, Span
from apneaviewer.signals.breaths import RATE_HZ, rolling
from apneaviewer.signals.filters import moving_mean

BEFORE_S = 30
AFTER_S = 10
"""How far before and after a fall the largest breaths are looked for."""
BLUR_S = 1.0
"""By how much the smoothing of the signal shortens a fall."""

_WEIGHTS = np.array([[1.0], [2.0]])  # of airflow and of the belts, which stand for two sensors
_NEAR_BASELINE = 0.95
_STILL_DOWN = 0.4  # of the fall's depth


@dataclass(frozen=True)
class Fall:
    """The deepest part of a stretch. It lasts as long as the shortest event."""

    center: int
    percent: int
    rows: tuple[int, ...]
    """The rows of `Falls` that it was measured on."""
    baselines: tuple[float, ...]
    percents: tuple[int, ...]
    """The fall on each of those rows."""
    side: Span | None
    """Where the first row's largest breath lies; None if the baseline was steady breathing."""


class Falls:
    """`size` is the breathing in the `shortest_s` around each sample, as a share of its baseline.

    The first row of `excursions` is the hypopnea sensor, and a second one the belts. The lower of two measures counts:

    - The largest breath on the hypopnea sensor, against its steady `baseline`. That is the letter of the rule.
    - The mean breath on all rows, against the largest breaths on either side. A thermal sensor understates a fall,
      and amid episodes no breathing is steady, so this is the wave that a person scores.

    With `strict_limit`, the size under which a breath counts as reduced, only the first measure is used.
    """

    def __init__(self, excursions: Floats, baseline: Floats, shortest_s: float, strict_limit: float | None) -> None:
        held = round((shortest_s - BLUR_S) * RATE_HZ) | 1
        width = held if strict_limit else round(shortest_s * RATE_HZ) | 1
        self.half = width // 2
        self._excursions, self._strict_limit = excursions, strict_limit
        self._steady_baseline = _delayed(baseline, self.half)
        self.size = self._steady = rolling(np.maximum, excursions[0], held) / self._steady_baseline
        if not strict_limit:
            self._inside = np.array([moving_mean(row, width) for row in excursions])
            self._before, after = (self._largest_within(seconds) for seconds in (-BEFORE_S, AFTER_S))
            # The smaller side counts, so that neither a sigh nor a change of gain makes a fall.
            self._largest = np.minimum(self._before, after)
            wave = _together(self._inside / np.where(self._largest > 0, self._largest, np.nan))
            self.size = np.fmin(self._steady, wave)

    def deepest(self, at: slice) -> Fall | None:
        """The deepest fall within these samples, or around their middle if they are too few."""
        stop = min(at.stop, len(self.size))
        middle = (at.start + stop) // 2
        first = min(at.start + self.half, middle)
        sizes = np.fmin(self.size[first : max(stop - self.half, middle + 1)], np.inf)
        return self.at(first + int(sizes.argmin())) if sizes.min(initial=np.inf) < np.inf else None

    def at(self, center: int) -> Fall:
        # A whole number, so that the number that is said is the one that decided.
        percent = max(0, round(100 * (1 - float(self.size[center]))))
        if self.size[center] == self._steady[center]:
            return Fall(center, percent, (0,), (float(self._steady_baseline[center]),), (percent,), None)
        inside, largest = self._inside[:, center].tolist(), self._largest[:, center].tolist()
        rows = tuple(row for row in range(len(inside)) if largest[row] > 0 and inside[row] >= 0)
        start_s, end_s = (center - self.half) / RATE_HZ, (center + self.half) / RATE_HZ
        before = self._before[rows[0], center] == largest[rows[0]]
        return Fall(
            center,
            percent,
            rows,
            tuple(largest[row] for row in rows),
            tuple(round(100 * (1 - inside[row] / largest[row])) for row in rows),
            (max(start_s - BEFORE_S, 0.0), start_s) if before else (end_s, end_s + AFTER_S),
        )

    def extent(self, fall: Fall, within: slice) -> tuple[int, int]:
        """The samples from the last near-baseline breath before a fall to the first after it.

        Away from its deepest part, a breath must keep a share of the fall's depth to belong to it. Otherwise ordinary
        breathing would prolong it, since that too is smaller than the largest breaths.
        """
        weights = _WEIGHTS[fall.rows, :] / _WEIGHTS[fall.rows, :].sum()
        sizes = (weights[:, 0] / fall.baselines) @ self._excursions[fall.rows, within]
        center, core = fall.center - within.start, self.half // 2
        down = sizes < (self._strict_limit or min(1 - _STILL_DOWN * fall.percent / 100, _NEAR_BASELINE))
        if not self._strict_limit:
            near = slice(max(center - 2 * self.half, 0), center + 2 * self.half)
            down[near] = sizes[near] < _NEAR_BASELINE
        before, after = np.flatnonzero(~down[: max(center - core, 0)]), np.flatnonzero(~down[center + core :])
        first = before[-1] + 1 if len(before) else 0
        stop = center + core + after[0] if len(after) else len(down)
        return int(within.start + first), int(within.start + stop)

    def _largest_within(self, seconds: int) -> Floats:
        """The largest breath of each row in that time after each window; before it, if negative."""
        width = abs(seconds) * RATE_HZ
        largest = np.array([rolling(np.fmax, row, width) for row in self._excursions])
        return _delayed(largest, -np.sign(seconds) * (self.half + width // 2))


def _delayed(values: Floats, samples: int) -> Floats:
    """Later by that many samples along the last axis, or earlier if negative. The ends are held."""
    count = values.shape[-1]
    return values[..., np.clip(np.arange(count) - samples, 0, count - 1)]


def _together(sizes: Floats) -> Floats:
    """The weighted mean of the rows that are known at each sample."""
    weights = _WEIGHTS[: len(sizes)]
    known = (weights * ~np.isnan(sizes)).sum(axis=0)
    return np.nansum(weights * sizes, axis=0) / np.where(known > 0, known, np.nan)
