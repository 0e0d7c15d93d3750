"""From a model's answer for each second to the stretches that may be episodes."""

from dataclasses import dataclass

import numpy as np

from apneaviewer.detectors.learned.trees import logistic
from apneaviewer.model import Floats
from apneaviewer.signals.filters import moving_mean

LOWEST_THRESHOLD = 0.1

_SMOOTHING_S = 9
_EDGE = 0.55  # of the peak's height, so that the threshold does not move an episode's edges
_VALLEY = 0.7  # a dip to this share of the lower of two peaks parts them
_REACH_S = 15
_NARROWEST_S = 6
_SCORED_S = 10


@dataclass(frozen=True, eq=False)
class Candidates:
    """In order, and without overlap."""

    spans: Floats
    scores: Floats
    """The mean of the model's highest answers in each span, from 0 to 1."""

    def reaching(self, threshold: float) -> "Candidates":
        kept = self.scores >= threshold
        return Candidates(self.spans[kept], self.scores[kept])


def find_candidates(answers: Floats, shortest_s: float) -> Candidates:
    """One for each peak of the answers, which are NaN where nothing can be scored. A brief one is widened."""
    smooth = np.pad(np.nan_to_num(moving_mean(answers, _SMOOTHING_S)), 1)
    inner = smooth[1:-1]
    peaks = np.flatnonzero((inner > smooth[:-2]) & (inner >= smooth[2:]) & (inner >= LOWEST_THRESHOLD / 2)) + 1
    heights, taken, found = smooth.tolist(), np.zeros(len(smooth), bool), []
    for peak in peaks[np.argsort(-smooth[peaks], kind="stable")].tolist():
        if taken[peak]:
            continue
        first, last = (_edge(heights, taken, peak, step) for step in (-1, 1))
        is_shoulder = any(
            taken[beyond] and heights[edge] > _VALLEY * heights[peak]
            for edge, beyond in ((first, first - 1), (last, last + 1))
        )
        taken[first : last + 1] = True
        if not is_shoulder and last - first + 1 >= _NARROWEST_S:
            first, last = _trimmed(heights, peak, first, -1), _trimmed(heights, peak, last, 1)
            found.append((first - 1, last, np.sort(answers[first - 1 : last])[-_SCORED_S:].sum() / _SCORED_S))
    table = np.array(sorted(found), float).reshape(-1, 3)
    return _widened(table[:, :2], table[:, 2], shortest_s, len(answers))


def confidence_of(scores: Floats, calibration: tuple[float, float]) -> Floats:
    """`calibration` is the slope and the intercept of a line from the score to the log odds of a true episode."""
    return logistic(calibration[0] * scores + calibration[1])


def _edge(heights: list[float], taken: np.ndarray, peak: int, step: int) -> int:
    """The last second on one side of a peak: before it has fallen away, or at the bottom of a valley."""
    at = lowest = peak
    while not taken[at + step] and heights[at + step] >= _EDGE * heights[peak]:
        at += step
        if heights[at] < heights[lowest]:
            lowest = at
        elif heights[lowest] < _VALLEY * heights[at]:
            return lowest
    return at


def _trimmed(heights: list[float], peak: int, edge: int, step: int) -> int:
    """Far from its peak, a second must more likely lie in an episode than not. A low, wide hill is no long episode."""
    return next((at - step for at in range(peak + step * _REACH_S, edge + step, step) if heights[at] < 0.5), edge)


def _widened(spans: Floats, scores: Floats, shortest_s: float, night_s: int) -> Candidates:
    """Where two would then overlap, the one with the lower score goes."""
    lengths = np.maximum(spans[:, 1] - spans[:, 0], shortest_s)
    starts = np.clip(np.floor(spans.mean(axis=1) - lengths / 2), 0, np.maximum(night_s - lengths, 0))
    spans = np.column_stack([starts, starts + lengths])
    taken, kept = np.zeros(night_s, bool), np.zeros(len(scores), bool)
    for index in np.argsort(-scores, kind="stable").tolist():
        start, end = spans[index].astype(int)
        if end <= night_s and not taken[start:end].any():
            taken[start:end] = kept[index] = True
    return Candidates(spans[kept], scores[kept])
