"""Which stretches of time meet which. Stretches are arrays of one row each: start and end."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from apneaviewer.model import ApneaViewerError, Episode, Floats, WindowLabel
from apneaviewer.model.language import english

LEAST_IOU = 0.2
MAX_OVERLAPS = 1_000_000
"""A real night has a few thousand. Each takes memory, and their number can grow with the square of the episodes'."""


def spans_of(items: Sequence[Episode | WindowLabel]) -> Floats:
    onsets = np.array([item.onset_s for item in items], float)
    return np.column_stack([onsets, onsets + np.array([item.duration_s for item in items], float)])


def touched(spans: Floats, by: Floats) -> NDArray[np.bool_]:
    """Whether any of `by` reaches into each span. Sharing an edge is not enough."""
    by = by[np.argsort(by[:, 0])]
    latest_end = np.concatenate([[-np.inf], np.maximum.accumulate(by[:, 1])])
    return latest_end[np.searchsorted(by[:, 0], spans[:, 1])] > spans[:, 0]


def _starting_within(outer: Floats, inner: Floats, *, ties: bool) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The indices of every pair in which `inner` starts during `outer`, or with it if `ties`."""
    order = np.argsort(inner[:, 0])
    starts = inner[order, 0]
    first = np.searchsorted(starts, outer[:, 0], "left" if ties else "right")
    counts = np.maximum(np.searchsorted(starts, outer[:, 1]) - first, 0)
    if counts.sum() > MAX_OVERLAPS:
        text = english(
            "The two scorings cannot be compared: their episodes overlap each other more than {limit} times."
        )
        raise ApneaViewerError(text.format(limit=f"{MAX_OVERLAPS:,}"))
    places = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    return np.repeat(np.arange(len(outer)), counts), order[places]


def pair_spans(found: Floats, reference: Floats, least_iou: float) -> list[tuple[int, int]]:
    i, j = np.hstack(
        [_starting_within(found, reference, ties=True), _starting_within(reference, found, ties=False)[::-1]]
    )
    inner, outer = np.minimum(found[i], reference[j]), np.maximum(found[i], reference[j])
    iou = (inner[:, 1] - outer[:, 0]) / (outer[:, 1] - inner[:, 0])
    best_first = np.lexsort((j, i, iou))[::-1]
    best_first = best_first[((iou > 0) & (iou >= least_iou))[best_first]]
    partners: dict[int, int] = {}
    taken = set()
    for ours, theirs in zip(i[best_first].tolist(), j[best_first].tolist(), strict=True):
        if ours not in partners and theirs not in taken:
            partners[ours] = theirs
            taken.add(theirs)
    return sorted(partners.items())


def pair_episodes(
    found: Sequence[Episode], reference: Sequence[Episode], least_iou: float = LEAST_IOU
) -> list[tuple[int, int]]:
    """Indices paired one to one, the best intersection over union first. At 0, any overlap will do."""
    return pair_spans(spans_of(found), spans_of(reference), least_iou)
