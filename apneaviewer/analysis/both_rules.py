"""The index under each of the two adult hypopnea rules, where a scoring can tell it."""

from apneaviewer.analysis.counting import touching
from apneaviewer.analysis.indices import Indices
from apneaviewer.model import Origin, Scoring
from apneaviewer.model.rule_set import ADULT_4
from apneaviewer.signals.oximetry import ROUNDING


def under_both_rules(indices: Indices, scoring: Scoring) -> tuple[float | None, float | None]:
    """The index under the rule of 3 points or an arousal, and under that of 4 points.

    Every hypopnea of the 4 % rule is one of the 3 % rule, so a scoring by the 3 % rule holds both answers. One by the
    4 % rule holds the other only in a detector's near misses, which no reviewer has gone through.
    """
    if indices.index is None or not indices.rule_known or not indices.oxygen or indices.rules.for_children:
        return None, None
    if indices.rules != ADULT_4:
        least = ADULT_4.desaturation_points - ROUNDING
        kept = sum(episode.type.is_apnea or (episode.desaturation or 0) >= least for episode in indices.episodes)
        return indices.index, kept / indices.hours
    if scoring.origin is not Origin.DETECTOR:
        return None, indices.index
    further = [miss for miss in scoring.near_misses if miss.evidence and miss.evidence.only_by_3_point_rule]
    return (len(indices.episodes) + len(touching(further, indices.counted_time))) / indices.hours, indices.index
