"""Where a review most likely lacks an episode, and the order in which a reviewer is led through the doubts."""

from dataclasses import replace
from statistics import median

from apneaviewer.model import Episode, EpisodeType, RuleSet, Scoring
from apneaviewer.review.triage import apart_from
from apneaviewer.signals.vitals import TYPICAL_DELAY_S
from apneaviewer.study.study import Study

_LONGEST_GUESS_S = 45.0


def likely_misses(study: Study, scoring: Scoring, source: Scoring | None = None) -> list[Episode]:
    """The near misses, and an episode for each unexplained dip that follows none, in order of time.

    Left out is all that the reviewer has ruled on: what overlaps an episode, one that was deleted from `source`, or a
    dismissed stretch.
    """
    known = (*scoring.episodes, *(source.episodes if source else ()))
    dismissed = scoring.review.dismissed if scoring.review else ()
    near = apart_from(scoring.near_misses, known, dismissed)
    delay_s = _usual_delay_s(scoring)
    guesses = [_before(dip, delay_s, RuleSet.of(scoring)) for dip in study.unexplained_dips(scoring)]
    return sorted([*near, *apart_from(guesses, (*known, *near), dismissed)], key=lambda miss: miss.onset_s)


def _usual_delay_s(scoring: Scoring) -> float:
    """From the end of this patient's episodes to their nadirs."""
    delays = [e.nadir_time_s - e.end_s for e in scoring.episodes if e.counts and e.nadir_time_s and e.desaturation]
    return median(delays) if delays else TYPICAL_DELAY_S


def _before(dip: Episode, delay_s: float, rules: RuleSet) -> Episode:
    """The hypopnea that would explain a dip. It lasts as long as SpO2 fell."""
    assert dip.nadir_time_s is not None
    duration_s = min(max(dip.nadir_time_s - dip.onset_s, rules.least_duration_s), _LONGEST_GUESS_S)
    onset_s = max(0.0, round(dip.nadir_time_s - delay_s - duration_s, 1))
    return replace(dip, onset_s=onset_s, duration_s=duration_s, type=EpisodeType.HYPOPNEA, confidence=0.3)


def urgency(episode: Episode, is_miss: bool) -> float:
    """The higher, the sooner it is visited: a likely miss, or an episode that is likely none."""
    if episode.confidence is None:
        return 0.0
    return episode.confidence if is_miss else 1 - episode.confidence
