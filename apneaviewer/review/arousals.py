"""Which hypopneas rest on which arousals."""

from collections.abc import Sequence

from apneaviewer.model import Episode, RuleSet, Scoring
from apneaviewer.signals.oximetry import ROUNDING


def confirmed_by(arousals: Sequence[Episode], scoring: Scoring) -> list[Episode]:
    """The scoring's hypopneas that have too small a desaturation, and end in one of these arousals."""
    rules = RuleSet.of(scoring)
    return [
        episode
        for episode in scoring.episodes
        if episode.type.is_hypopnea
        and (episode.desaturation or 0) < rules.desaturation_points - ROUNDING
        and any(rules.arousal_ends(episode.onset_s, episode.end_s, arousal.onset_s) for arousal in arousals)
        and rules.arousals_count
    ]
