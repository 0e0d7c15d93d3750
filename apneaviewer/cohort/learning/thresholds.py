"""Choosing a threshold and a confidence from the candidates of nights that the model had not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from apneaviewer.analysis.pairing import LEAST_IOU, pair_spans
from apneaviewer.cohort.learning.nights import ScoredNight
from apneaviewer.detectors.learned import LOWEST_THRESHOLD, Candidates
from apneaviewer.model import Floats

_THRESHOLDS = np.arange(LOWEST_THRESHOLD, 0.91, 0.02).round(2)
_AS_GOOD_F1 = 0.01
_SHIFTS = (0.2, 0.35, 0.5, 0.65, 0.8)
_CALIBRATION_GROUPS = 5


@dataclass(frozen=True, eq=False)
class Trial:
    """A model's candidates in the counted time of a night that it did not learn from."""

    night: ScoredNight
    candidates: Candidates

    @classmethod
    def of(cls, night: ScoredNight, candidates: Candidates) -> "Trial":
        counted = night.counted.touches(*candidates.spans.T)
        return cls(night, Candidates(candidates.spans[counted], candidates.scores[counted]))

    def outcomes(self, threshold: float) -> tuple[Floats, NDArray[np.bool_]]:
        """The score of each episode, and whether the laboratory scored it too."""
        found = self.candidates.reaching(threshold)
        matched = np.zeros(len(found.scores), bool)
        matched[[ours for ours, _ in pair_spans(found.spans, self.night.spans, LEAST_IOU)]] = True
        return found.scores, matched

    def matches_by_chance(self, threshold: float) -> float:
        """How many of the episodes still match when they are moved round to another part of the counted time."""
        found, time = self.candidates.reaching(threshold).spans, self.night.counted
        elapsed = np.concatenate([[0], np.cumsum(time.ends - time.starts)]).repeat(2)[1:-1]
        onsets = np.interp(found[:, 0], time.spans.ravel(), elapsed)
        moved = (np.interp((onsets + s * time.seconds) % time.seconds, elapsed, time.spans.ravel()) for s in _SHIFTS)
        spans = (found + (starts - found[:, 0])[:, None] for starts in moved)
        return float(np.mean([len(pair_spans(each, self.night.spans, LEAST_IOU)) for each in spans]))


def choose_threshold(trials: Sequence[Trial]) -> float:
    """Among those with nearly the best F1, which has a broad top, the one with the least error in the index."""
    expected = np.array([len(trial.night.spans) for trial in trials])
    hours = np.array([trial.night.counted.hours for trial in trials])
    f1, errors = [], []
    for threshold in _THRESHOLDS:
        matches = [trial.outcomes(threshold)[1] for trial in trials]
        found = np.array([len(matched) for matched in matches])
        f1.append(2 * sum(matched.sum() for matched in matches) / max(found.sum() + expected.sum(), 1))
        errors.append(np.mean(np.abs(found - expected) / hours))
    errors_of_the_best = np.where(np.array(f1) >= max(f1) - _AS_GOOD_F1, errors, np.inf)
    ties = np.flatnonzero(errors_of_the_best == errors_of_the_best.min())
    return float(_THRESHOLDS[ties[len(ties) // 2]])


def fit_calibration(trials: Sequence[Trial], threshold: float) -> tuple[float, float]:
    """The slope and intercept of a logistic regression of being matched on the score."""
    from scipy.optimize import minimize

    scores, matched = (np.concatenate(each) for each in zip(*(t.outcomes(threshold) for t in trials), strict=True))

    def loss(line: Floats) -> float:
        log_odds = line[0] * scores + line[1]
        # The small penalty keeps the line finite where every episode was matched.
        return float((np.logaddexp(0, log_odds) - matched * log_odds).sum() + 0.02 * line @ line)

    slope, intercept = minimize(loss, np.zeros(2), bounds=((0, None), (None, None))).x
    return round(float(slope), 3), round(float(intercept), 3)


def calibration_error(confidences: Floats, matched: NDArray[np.bool_]) -> float | None:
    """The mean gap between confidence and the share matched, over equal groups from the least sure to the surest."""
    if len(matched) < _CALIBRATION_GROUPS:
        return None
    gaps = (confidences - matched)[np.argsort(confidences, kind="stable")]
    return float(np.mean([abs(group.mean()) for group in np.array_split(gaps, _CALIBRATION_GROUPS)]))
