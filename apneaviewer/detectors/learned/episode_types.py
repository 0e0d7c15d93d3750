"""An episode's type: the one that the rules read from airflow and belts, unless a model has learned a better one."""

from collections.abc import Mapping, Sequence

import numpy as np

from apneaviewer.detectors.learned.features import FEATURE_COUNT, Features
from apneaviewer.detectors.learned.trees import Tree, predict
from apneaviewer.model import Episode, EpisodeType

_RULED_TYPES = (
    EpisodeType.OBSTRUCTIVE_APNEA,
    EpisodeType.CENTRAL_APNEA,
    EpisodeType.MIXED_APNEA,
    EpisodeType.APNEA,
    EpisodeType.RESPIRATORY_EVENT,
)
TYPE_FEATURE_COUNT = FEATURE_COUNT + len(_RULED_TYPES) + 2


def type_features(measured: Sequence[Episode], features: Features) -> Features:
    """For each stretch from `measure_by_rules`: the mean of its seconds' features, and what the rules made of it."""
    table = np.empty((TYPE_FEATURE_COUNT, len(measured)), np.float32)
    for column, episode in zip(table.T, measured, strict=True):
        seconds = features[:, max(0, int(episode.onset_s)) : max(0, int(episode.end_s)) + 1]
        known = (~np.isnan(seconds)).sum(axis=1)
        drop = episode.evidence.drop_percent if episode.evidence else None
        column[:FEATURE_COUNT] = np.nansum(seconds, axis=1) / np.where(known, known, np.nan)
        column[FEATURE_COUNT:-2] = [episode.type is kind for kind in _RULED_TYPES]
        column[-2:] = np.nan if drop is None else drop, episode.duration_s
    return table


def choose_types(
    type_trees: Mapping[EpisodeType, Sequence[Tree]], ruled: Sequence[EpisodeType], features: Features
) -> list[EpisodeType]:
    """The learned type where it contradicts the ruled one, and the laboratory has taught both.

    A laboratory whose nights held no central apnea has said nothing against one, so that type is left as it is.
    """
    if not type_trees:
        return list(ruled)
    kinds = list(type_trees)
    best = np.argmax([predict(type_trees[kind], features) for kind in kinds], axis=0)
    return [
        kinds[index] if own.conflicts_with(kinds[index]) and not all(map(own.conflicts_with, kinds)) else own
        for own, index in zip(ruled, best.tolist(), strict=True)
    ]
