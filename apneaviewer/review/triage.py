"""What still needs a reviewer's eye."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from operator import attrgetter

from apneaviewer.model import Episode, EpisodeType, RuleSet, Scoring, Status
from apneaviewer.model.language import english
from apneaviewer.signals.oximetry import ROUNDING

DOUBTFUL_BELOW = 0.8


def is_doubtful(episode: Episode) -> bool:
    return episode.confidence is not None and episode.confidence < DOUBTFUL_BELOW


def review_progress(scoring: Scoring) -> tuple[int, int]:
    """Apneas and hypopneas seen, and in all."""
    statuses = [episode.status for episode in scoring.episodes if episode.type.is_respiratory]
    return len(statuses) - statuses.count(Status.UNREVIEWED), len(statuses)


def next_unreviewed(scoring: Scoring, after_s: float, doubtful_first: bool = False) -> Episode | None:
    """In time order, going on from the start after the last one, or the one with the least confidence."""
    waiting = [e for e in scoring.episodes if e.status is Status.UNREVIEWED and e.type.is_respiratory]
    if doubtful_first and any(episode.confidence is not None for episode in waiting):
        return min(waiting, key=lambda episode: 1.0 if episode.confidence is None else episode.confidence)
    return next((episode for episode in waiting if episode.onset_s >= after_s), waiting[0] if waiting else None)


def busiest_page(scoring: Scoring | None, span_s: float) -> float:
    """The start of the page that holds the most kinds of episode, then the most episodes."""
    episodes = [episode for episode in scoring.episodes if episode.counts] if scoring else []

    def interest(index: int) -> tuple[int, int]:
        kinds = [e.type for e in episodes[index : index + 20] if e.end_s < episodes[index].onset_s + 0.8 * span_s]
        return len(set(kinds)), len(kinds)

    return episodes[max(range(len(episodes)), key=interest)].onset_s - span_s / 10 if episodes else 0.0


def unseen_episodes(detected: Scoring, seen: Sequence[Episode]) -> list[Episode]:
    """A detector's apneas and hypopneas that overlap none of those that the reviewer has had before them."""
    known = sorted((episode.onset_s, episode.end_s) for episode in seen if episode.type.is_respiratory)
    onsets, reach = [onset for onset, _ in known], list(accumulate((end for _, end in known), max))
    return [
        episode
        for episode in detected.episodes
        if episode.type.is_respiratory
        and not ((earlier := bisect_left(onsets, episode.end_s)) and reach[earlier - 1] > episode.onset_s)
    ]


def rule_flags(episode: Episode, scoring: Scoring) -> list[str]:
    """Where an apnea or hypopnea departs from the rules. These are hints: the reviewer has the last word."""
    if not episode.counts:
        return []
    rules, onset = RuleSet.of(scoring), attrgetter("onset_s")
    first = bisect_left(scoring.episodes, episode.onset_s - rules.longest_marked_s, key=onset)
    stop = bisect_right(scoring.episodes, episode.end_s + rules.arousal_delay_s, key=onset)
    near = [e for e in scoring.episodes[first:stop] if e is not episode and e.status is not Status.REJECTED]
    flags = []
    if episode.duration_s < rules.shortest_s():
        flag = english("It lasts {seconds} s; the rules ask for {least} s.")
        flags.append(flag.format(seconds=f"{episode.duration_s:.1f}", least=f"{rules.shortest_s():g}"))
    if any(other.counts and other.overlap_s(episode.onset_s, episode.end_s) > 0.01 for other in near):
        flags.append(english("It overlaps another episode, and both are counted."))
    aroused = rules.arousals_count and any(
        e.type is EpisodeType.AROUSAL and rules.arousal_ends(episode.onset_s, episode.end_s, e.onset_s) for e in near
    )
    if episode.type.is_hypopnea and not aroused and (episode.desaturation or 0) < rules.desaturation_points - ROUNDING:
        flag = (
            english("No desaturation of {points} points and no arousal confirms this hypopnea.")
            if rules.arousals_count
            else english("No desaturation of {points} points confirms this hypopnea.")
        )
        flags.append(flag.format(points=f"{rules.desaturation_points:g}"))
    return flags
