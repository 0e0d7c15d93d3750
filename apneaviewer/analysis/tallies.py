"""Counting a scoring's episodes: in all, by type, by stage and by position."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import TypeVar

import numpy as np

from apneaviewer.analysis.counting import RESPIRATORY_TYPES, SLEEP_STAGES, edges_of, stage_time, standing, touching
from apneaviewer.analysis.indices import Indices, Tally
from apneaviewer.analysis.positions import PositionTimes
from apneaviewer.analysis.timeset import TimeSet
from apneaviewer.model import EpisodeType, Floats, Hypnogram, Role, Scoring, Stage

T = TypeVar("T", bound=Indices)

_OTHER_TYPES = (EpisodeType.RERA, EpisodeType.AROUSAL, EpisodeType.CHEYNE_STOKES, EpisodeType.PERIODIC_BREATHING)
_ORDER = {kind: place for place, kind in enumerate(EpisodeType)}


def _tally(durations: Floats, hours: float) -> Tally:
    mean, longest = (float(durations.mean()), float(durations.max())) if len(durations) else (None, None)
    return Tally(len(durations), hours, len(durations) / hours if hours else None, mean, longest)


def _split(onsets: Floats, ends: Floats, times: Sequence[TimeSet]) -> list[Tally]:
    """An episode belongs where it begins. One that begins in none of the times belongs to the first that it reaches."""
    begins = [time.holds(onsets) for time in times]
    unplaced = ~np.logical_or.reduce(begins)
    tallies = []
    for time, here in zip(times, begins, strict=True):
        reached = unplaced & time.touches(onsets, ends)
        unplaced = unplaced & ~reached
        tallies.append(_tally((ends - onsets)[here | reached], time.hours))
    return tallies


def with_tallies(indices: T, scoring: Scoring, hypnogram: Hypnogram | None, positions: PositionTimes | None) -> T:
    """The same figures with all that is counted from episodes."""
    time, hours = indices.counted_time, indices.hours
    candidates = standing(scoring.episodes, RESPIRATORY_TYPES)
    onsets, ends = edges_of(candidates)
    counted = time.touches(onsets, ends)
    episodes, onsets, ends = tuple(compress(candidates, counted.tolist())), onsets[counted], ends[counted]
    durations, places = ends - onsets, np.array([_ORDER[episode.type] for episode in episodes], int)
    by_type = {kind: _tally(durations[here], hours) for kind, i in _ORDER.items() if (here := places == i).any()}

    def group(kinds: list[EpisodeType], unknown_if_none: bool) -> Tally | None:
        tally = _tally(durations[np.isin(places, [_ORDER[kind] for kind in kinds])], hours)
        return None if unknown_if_none and not tally.count else tally

    untold = indices.estimated or by_type.keys() == {EpisodeType.RESPIRATORY_EVENT}
    made = scoring.provenance
    unconfirmable = made is not None and not (made.hypopnea_rule and Role.SPO2 in made.channels)
    all_others = standing(scoring.episodes, frozenset(_OTHER_TYPES))
    others = touching(all_others, time)
    reras_scored = any(episode.type is EpisodeType.RERA for episode in all_others)
    indices = replace(
        indices,
        total=_tally(durations, hours),
        apneas=group([kind for kind in by_type if kind.is_apnea], untold),
        hypopneas=group([kind for kind in by_type if kind.is_hypopnea], untold or unconfirmable),
        by_type=by_type,
        other_types={
            kind: _tally(np.array(lengths), hours)
            for kind in _OTHER_TYPES
            if (lengths := [episode.duration_s for episode in others if episode.type is kind])
        },
        rdi=(len(episodes) + len(standing(others, {EpisodeType.RERA}))) / hours if reras_scored else None,
        not_counted=len(candidates) - len(episodes),
        episodes=episodes,
    )
    if hypnogram:
        stages = [time & stage_time(hypnogram, chosen) for chosen in ({Stage.REM}, SLEEP_STAGES - {Stage.REM})]
        rem, non_rem = _split(onsets, ends, stages)
        indices = replace(indices, rem=rem, non_rem=non_rem)
    if positions:
        supine, non_supine = _split(onsets, ends, [time & positions.supine, time & positions.non_supine])
        named = {position: here for position, held in positions.named.items() if (here := time & held).seconds}
        # The last of the times takes the episodes that begin in a position without a name.
        *tallies, _ = _split(onsets, ends, [*named.values(), time - TimeSet.union(named.values())])
        by_position = dict(zip(named, tallies, strict=True))
        indices = replace(indices, supine=supine, non_supine=non_supine, by_position=by_position)
    return indices
