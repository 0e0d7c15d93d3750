"""Sets of time, in which no second counts twice."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from apneaviewer.model import Floats, Span
from apneaviewer.signals.filters import runs

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class TimeSet:
    """Stretches in order that do not overlap. Each holds its start and not its end."""

    starts: Floats
    ends: Floats

    @classmethod
    def of(cls, spans: Sequence[Span] | Floats) -> "TimeSet":
        """The union of any spans."""
        edges = np.asarray(spans, float).reshape(-1, 2)
        edges = edges[edges[:, 1] > edges[:, 0]]
        starts, ends = edges[np.argsort(edges[:, 0])].T
        ends = np.maximum.accumulate(ends)
        opens = np.ones(len(starts), bool)
        opens[1:] = starts[1:] > ends[:-1]
        return cls(starts[opens], ends[np.roll(opens, -1)])

    @classmethod
    def union(cls, sets: Iterable["TimeSet"]) -> "TimeSet":
        return cls.of(np.concatenate([np.empty((0, 2)), *(time.spans for time in sets)]))

    @classmethod
    def where(cls, mask: Mask, step_s: float = 1.0, start_s: float = 0.0) -> "TimeSet":
        """The steps that are True."""
        return cls.of(start_s + step_s * runs(mask).astype(np.float64))

    @property
    def spans(self) -> Floats:
        return np.column_stack([self.starts, self.ends])

    @property
    def seconds(self) -> float:
        return float((self.ends - self.starts).sum())

    @property
    def hours(self) -> float:
        return self.seconds / 3600

    def __invert__(self) -> "TimeSet":
        return TimeSet.of(np.column_stack([np.append(-np.inf, self.ends), np.append(self.starts, np.inf)]))

    def __or__(self, other: "TimeSet") -> "TimeSet":
        return TimeSet.union((self, other))

    def __sub__(self, other: "TimeSet") -> "TimeSet":
        return ~(~self | other)

    def __and__(self, other: "TimeSet") -> "TimeSet":
        return self - ~other

    def touches(self, starts: Floats, ends: Floats) -> Mask:
        """Whether each span shares time with the set. An instant must lie in it."""
        following = np.append(self.starts, np.inf)[np.searchsorted(self.ends, starts, "right")]
        return (following < ends) | (following <= starts)

    def holds(self, times: Floats) -> Mask:
        return self.touches(times, times)

    def mask(self, seconds: int) -> Mask:
        """For a 1 Hz signal from time 0: the samples whose second has its middle in the set."""
        edges = np.clip(np.ceil(self.spans.ravel() - 0.5), 0, seconds).astype(int)
        return np.repeat(np.arange(len(edges) + 1) % 2 == 1, np.diff(edges, prepend=0, append=seconds))


NO_TIME = TimeSet.of(())
