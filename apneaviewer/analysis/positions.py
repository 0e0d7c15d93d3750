"""When the patient lay in which position."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter

import numpy as np

from apneaviewer.analysis.options import supine_mask
from apneaviewer.analysis.timeset import NO_TIME, TimeSet
from apneaviewer.model import AnalysisOptions, Position, Signal, Span


@dataclass(frozen=True)
class PositionTimes:
    """The night's time by position. No second is in two positions."""

    named: Mapping[Position, TimeSet]
    """Only the positions that occur."""
    non_supine: TimeSet
    """The other named positions and, once the supine values are known, every other value of the channel."""

    @property
    def supine(self) -> TimeSet:
        return self.named.get(Position.SUPINE, NO_TIME)


def code_ranges(options: AnalysisOptions) -> dict[Position, tuple[Span, ...]]:
    """The position channel's values that mean each position."""
    ranges = {
        position: tuple((code.low, code.high) for code in options.position_codes if code.position is position)
        for position in Position
    }
    ranges[Position.SUPINE] += options.supine
    return ranges


def position_times(channel: Signal | None, options: AnalysisOptions) -> PositionTimes | None:
    """From the position channel at 1 Hz, and the stretches that overrule it. None if no position has a name."""
    ranges = code_ranges(options)
    if not options.positions and not (channel and any(ranges.values())):
        return None
    times = dict.fromkeys(Position, NO_TIME)
    unnamed = NO_TIME
    if channel:
        left = ~np.isnan(channel.values)
        for position in Position:
            here = left & supine_mask(channel.values, ranges[position])
            times[position], left = TimeSet.where(here), left & ~here
        unnamed = TimeSet.where(left) if ranges[Position.SUPINE] else NO_TIME
    for chosen, spans in groupby(options.positions, attrgetter("position")):
        stretch = TimeSet.of([(span.start_s, span.end_s) for span in spans])
        times = {position: time | stretch if position is chosen else time - stretch for position, time in times.items()}
        unnamed -= stretch
    others = [time for position, time in times.items() if position is not Position.SUPINE]
    named = {position: time for position, time in times.items() if time.seconds}
    return PositionTimes(named, TimeSet.union([unnamed, *others]))
