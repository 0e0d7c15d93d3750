"""Which dips in SpO2 stand, and which of those no episode explains."""

from itertools import compress
from weakref import WeakKeyDictionary

import numpy as np

from apneaviewer.analysis.counting import RESPIRATORY_TYPES, edges_of, standing
from apneaviewer.analysis.pairing import spans_of
from apneaviewer.analysis.timeset import TimeSet
from apneaviewer.model import Episode, EpisodeType, Scoring, Status
from apneaviewer.signals.vitals import Vitals

_CAUSES = RESPIRATORY_TYPES | {EpisodeType.RERA}
_found: WeakKeyDictionary[Vitals, dict[float, tuple[Episode, ...]]] = WeakKeyDictionary()
"""Kept, since the indices are worked out again after every edit."""


def rejected_dips(scoring: Scoring) -> TimeSet:
    """The time of the desaturations that a reviewer rejected, with the second in which each ends."""
    rejected = [e for e in scoring.episodes if e.type is EpisodeType.DESATURATION and e.status is Status.REJECTED]
    return TimeSet.of(spans_of(rejected) + np.array([0, 1]))


def standing_dips(vitals: Vitals, points: float, time: TimeSet, spoiled: TimeSet, rejected: TimeSet) -> list[Episode]:
    """The dips of that many points that reach into `time`, touch no artifact and have no nadir in `rejected`."""
    by_points = _found.setdefault(vitals, {})
    if points not in by_points:
        by_points[points] = vitals.desaturations(points)
    dips = by_points[points]
    edges, nadirs = edges_of(dips), np.array([dip.nadir_time_s for dip in dips], float)
    return list(compress(dips, (time.touches(*edges) & ~spoiled.touches(*edges) & ~rejected.holds(nadirs)).tolist()))


def unexplained_dips(vitals: Vitals, scoring: Scoring, points: float, time: TimeSet, spoiled: TimeSet) -> list[Episode]:
    """The standing dips that follow no apnea, hypopnea or RERA of the scoring, as desaturations in order of time.

    An episode explains one dip at most, and a rejected episode explains none. A dip after a stretch that a reviewer
    dismissed has been looked into, and is left out.
    """
    causes = standing(scoring.episodes, _CAUSES)
    if vitals.spo2 and all(cause.nadir_time_s is None for cause in causes):
        causes = list(vitals.measure(causes))
    spans = sorted(scoring.review.dismissed) if scoring.review else ()
    dismissed = vitals.measure([Episode(start_s, end_s - start_s, EpisodeType.HYPOPNEA) for start_s, end_s in spans])
    explained = {cause.nadir_time_s for cause in (*causes, *dismissed)}
    dips = standing_dips(vitals, points, time, spoiled, rejected_dips(scoring))
    return [dip for dip in dips if dip.nadir_time_s not in explained]
