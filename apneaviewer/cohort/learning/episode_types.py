"""Learning how a laboratory types its episodes, where that beats what the rules read from the belts."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from apneaviewer.cohort.learning.boosting import grow_trees
from apneaviewer.cohort.learning.marks import TypeMarks
from apneaviewer.cohort.learning.nights import ScoredNight
from apneaviewer.detectors.learned import Tree, choose_types
from apneaviewer.model import EpisodeType, Progress
from apneaviewer.model.progress import part_of

_FEWEST_OF_A_TYPE = 30
_MOST_EPISODES = 10_000
_ROUNDS, _LEAST_IN_LEAF = 50, 10


def learn_types(
    nights: Sequence[ScoredNight], folds: Sequence[int], progress: Progress
) -> tuple[dict[EpisodeType, list[Tree]], TypeMarks]:
    """The trees for each type, or none if they do no better than the rules on nights that they have not seen."""
    by_rules = by_model = 0
    steps = max(folds) + 2
    for fold in sorted(set(folds)):
        others = [night for night, own in zip(nights, folds, strict=True) if own != fold]
        trees = _grow(others, part_of(progress, fold, steps))
        for night in (night for night, own in zip(nights, folds, strict=True) if own == fold):
            by_rules += _agreeing(night.ruled_types, night.types)
            by_model += _agreeing(choose_types(trees, night.ruled_types, night.type_features), night.types)
    total = sum(len(night.types) for night in nights)
    marks = TypeMarks(by_rules / total, by_model / total)
    return _grow(nights, part_of(progress, steps - 1, steps)) if marks.learned_is_better else {}, marks


def _agreeing(ours: Sequence[EpisodeType], theirs: Sequence[EpisodeType]) -> int:
    return sum(not one.conflicts_with(other) for one, other in zip(ours, theirs, strict=True))


def _grow(nights: Sequence[ScoredNight], progress: Progress) -> dict[EpisodeType, list[Tree]]:
    step = 1 + sum(len(night.types) for night in nights) // _MOST_EPISODES
    types = [kind for night in nights for kind in night.types][::step]
    features = np.hstack([night.type_features for night in nights])[:, ::step]
    kinds = sorted(kind for kind, count in Counter(types).items() if count >= _FEWEST_OF_A_TYPE)
    if len(kinds) < 2:
        return {}
    return {
        kind: grow_trees(
            features,
            np.array([own is kind for own in types]),
            _ROUNDS,
            _LEAST_IN_LEAF,
            part_of(progress, i, len(kinds)),
        )
        for i, kind in enumerate(kinds)
    }
