"""Which of a student's marks stands for which episode of the key."""

from collections.abc import Sequence

import numpy as np

from apneaviewer.analysis.pairing import LEAST_IOU
from apneaviewer.model import Episode
from apneaviewer.training.case import span_of
from apneaviewer.training.measured import MeasuredCase

_REACH_S = 10.0
"""How far from the moment that a device noted a mark may lie."""


def ruled_events(measured: MeasuredCase, key: Episode) -> list[Episode]:
    """Where the rules put an episode of the key. With SpO2 alone, that is its dip."""
    return measured.referee.events_of(key) if measured.referee else []


def match(
    measured: MeasuredCase, own: Sequence[Episode], key: Sequence[Episode], required: Sequence[Episode]
) -> dict[Episode, int]:
    """For episodes of the key, the index of their marks. A mark may lie where the key or the rules put the episode.

    In a run, one event's dip lies on the next event. So the pairs are chosen together, to find most of `required`.
    """
    from scipy.optimize import linear_sum_assignment

    fits = np.zeros((len(key), len(own)))
    for row, episode in enumerate(key):
        places = [episode, *ruled_events(measured, episode)]
        for column, mark in enumerate(own):
            fit = max(_overlap(mark, place) for place in places)
            if fit >= LEAST_IOU or _is_at(measured, mark, episode):
                fits[row, column] = 0.1 + fit + len(key) * (episode in required)
    rows, columns = linear_sum_assignment(fits, maximize=True)
    return {key[row]: int(column) for row, column in zip(rows, columns, strict=True) if fits[row, column]}


def _overlap(mark: Episode, place: Episode) -> float:
    """Intersection over union."""
    shared_s = mark.overlap_s(*span_of(place))
    return shared_s and shared_s / (mark.duration_s + place.duration_s - shared_s)


def _is_at(measured: MeasuredCase, mark: Episode, key: Episode) -> bool:
    """Where an episode's edges cannot be known, a mark need only cover its nadir or come near its moment."""
    if key.type in measured.case.without_edges:
        return bool(mark.overlap_s(key.onset_s - _REACH_S, key.end_s + _REACH_S))
    nadir_s = None if measured.judge else key.nadir_time_s
    return nadir_s is not None and mark.onset_s <= nadir_s <= mark.end_s
