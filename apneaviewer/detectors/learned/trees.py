"""Boosted decision trees as plain data.

They are checked and evaluated here and not by LightGBM, whose loader can end the process on a damaged model.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from apneaviewer.detectors.learned.features import Features
from apneaviewer.model import Floats
from apneaviewer.model.language import english

Tree = Any
"""A leaf's value, or the list [feature, limit, whether an unknown value counts as low, tree if low, tree if high]."""

LARGEST_NUMBER = 1e6
_MOST_SPLITS = 20_000
_DEEPEST = 40


def predict(trees: Sequence[Tree], features: Features) -> Floats:
    """For each column of the features, the trees' answer from 0 to 1."""

    def value(tree: Tree) -> Any:
        if not isinstance(tree, list):
            return tree
        feature, limit, unknown_is_low, low, high = tree
        is_low = ~(features[feature] > limit) if unknown_is_low else features[feature] <= limit
        return np.where(is_low, value(low), value(high))

    return logistic(sum(map(value, trees), np.zeros(features.shape[1])))


def logistic(log_odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def checked_trees(trees: object, feature_count: int) -> list[Tree]:
    """Raises ValueError unless `predict` can run them, and quickly."""
    if not isinstance(trees, list) or not trees:
        raise ValueError(english("it holds no trees"))
    waiting, splits = [(tree, 0) for tree in trees], len(trees)
    while waiting:
        tree, depth = waiting.pop()
        if splits > _MOST_SPLITS or depth > _DEEPEST:
            text = english("its trees pass the limit of {splits} splits or {levels} levels")
            raise ValueError(text.format(splits=_MOST_SPLITS, levels=_DEEPEST))
        match tree:
            case [int(feature), limit, bool(), low, high] if type(feature) is int and _is_number(limit):
                if not 0 <= feature < feature_count:
                    raise ValueError(english("a tree asks for a feature that does not exist"))
                waiting += [(low, depth + 1), (high, depth + 1)]
                splits += 1
            case _ if not _is_number(tree):
                raise ValueError(english("a tree holds something that is neither a split nor a number"))
    return trees


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= LARGEST_NUMBER
