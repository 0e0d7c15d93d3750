"""The seconds that the trees learn from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from apneaviewer.analysis.timeset import TimeSet
from apneaviewer.cohort.learning.nights import ScoredNight
from apneaviewer.detectors.learned import Features, Traces, features_of
from apneaviewer.model import BELT_ROLES, FLOW_ROLES, Progress, Role

_MOST_SECONDS = 200_000
_STEP_S = 3  # neighboring seconds say nearly the same
_FAILURES = (
    (Role.SPO2,),
    BELT_ROLES,
    FLOW_ROLES,
    (Role.THERMAL_FLOW,),
    (Role.NASAL_PRESSURE,),
    (*FLOW_ROLES, *BELT_ROLES),
)
_FAILURE_S = 600
_FAILED_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Examples:
    features: Features
    in_episode: NDArray[np.bool_]
    night: NDArray[np.intp]
    """The index of the night that each second is from."""


def draw_examples(nights: Sequence[ScoredNight], progress: Progress) -> Examples:
    """Seconds from all over each night, and some again with sensors taken away, so that a model copes without them."""
    features, in_episode, owners = [], [], []
    for index, night in enumerate(nights):
        progress(index / len(nights))
        truth = TimeSet.of(night.spans).mask(len(night.teaching))
        seconds = np.flatnonzero(night.teaching)
        count = min(len(seconds) // _STEP_S, _MOST_SECONDS // len(nights))
        for traces, share in ((night.traces, 1.0), (_with_failures(night.traces, index), _FAILED_SHARE)):
            drawn = seconds[np.linspace(0, len(seconds) - 1, round(share * count)).astype(int)]
            features.append(features_of(traces)[:, drawn])
            in_episode.append(truth[drawn])
            owners.append(np.full(len(drawn), index))
    return Examples(np.hstack(features), np.concatenate(in_episode), np.concatenate(owners))


def _with_failures(traces: Traces, first: int) -> Traces:
    """Each kind of sensor failure in turn, for ten minutes at a time."""
    turn = (first + np.arange(len(traces.spo2)) // _FAILURE_S) % len(_FAILURES)

    def failing(role: Role) -> NDArray[np.bool_]:
        return np.array([role in failure for failure in _FAILURES])[turn]

    sizes = {role: np.where(failing(role), np.nan, size) for role, size in traces.sizes.items()}
    return replace(traces, sizes=sizes, spo2=np.where(failing(Role.SPO2), np.nan, traces.spo2))
