"""Cutting cases from a night that has a key."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

from apneaviewer.analysis.counting import counted_episodes, standing
from apneaviewer.formats.excerpt import cut_recording, cut_scoring
from apneaviewer.model import (
    AnalysisOptions,
    ApneaViewerError,
    Channel,
    Episode,
    EpisodeType,
    MissingChannelError,
    Recording,
    Role,
    Scoring,
    Span,
)
from apneaviewer.model.aliases import moved_names
from apneaviewer.model.electrodes import electrodes_in
from apneaviewer.model.language import english
from apneaviewer.model.roles import ELECTRODE_ROLES
from apneaviewer.training.answers import visible_type
from apneaviewer.training.case import (
    KEY_NAME,
    LEAD_IN_S,
    LONGEST_MINUTES,
    TAIL_S,
    Case,
    Task,
    check_length,
    describe_key,
    types_without_edges,
)
from apneaviewer.training.measured import MeasuredCase

__getattr__ = moved_names(__name__)

FASTEST_RATE_HZ = 1000.0
"""Faster channels are left out. They can be sound, and a voice identifies a person."""

_BREATHING = (Task.BREATHING,)
_STAND_IN_S = 10.0
_MOST_TRIES, _ENOUGH_EVENTS = 6, 3


def hypopnea_rule_of(key: Scoring) -> str:
    """The recommended rule, unless the key says otherwise."""
    return "4" if key.provenance and key.provenance.hypopnea_rule.startswith("4") else "3"


def cut_case(
    recording: Recording, key: Scoring, span: Span, keep_notes: bool = False, tasks: Sequence[Task] = _BREATHING
) -> Case:
    """Only the channels that the tasks need, named by their role and copied into memory."""
    needless = ELECTRODE_ROLES if tuple(tasks) == _BREATHING else ()
    chosen = [
        index
        for index, channel in enumerate(recording.channels)
        if channel.role and channel.role not in needless and channel.rate_hz <= FASTEST_RATE_HZ
    ]
    if not chosen:
        message = english("{name}: no breathing channel has a role; set the channel roles first")
        raise MissingChannelError(message.format(name=recording.name))
    shown = (float(max(0, int(span[0]) - LEAD_IN_S)), min(recording.duration_s, int(span[1]) + TAIL_S))
    excerpt = cut_recording(recording, shown, chosen)
    labels = _plain_labels(excerpt.channels)
    names = {recording.channels[index].label: label for index, label in zip(chosen, labels, strict=True)}
    channels = tuple(
        Channel.from_values(label, c.unit, c.rate_hz, c.read().values, c.role)
        for c, label in zip(excerpt.channels, labels, strict=True)
    )
    episodes = [
        replace(
            cut,
            type=visible_type(cut.type, recording),
            channel=names.get(episode.channel, ""),
            note=episode.note if keep_notes else "",
        )
        for episode in map(_with_length, standing(key.episodes, frozenset(EpisodeType) - {EpisodeType.DESATURATION}))
        if episode.overlap_s(*shown) and (not episode.channel or episode.channel in names)
        for cut in cut_scoring(Scoring("", (episode,)), shown).episodes
    ]
    frame = cut_scoring(replace(key, episodes=(), windows=() if key.is_timed else key.windows), shown)
    title = english("Simulated night, {minutes} min") if recording.simulated else english("Real night, {minutes} min")
    return Case(
        title.format(minutes=round((span[1] - span[0]) / 60)),
        describe_key(key),
        replace(excerpt, channels=channels),
        replace(frame, name=KEY_NAME, episodes=tuple(episodes)),
        (span[0] - shown[0], span[1] - shown[0]),
        hypopnea_rule_of(key),
        tasks=tuple(tasks),
        without_edges=tuple(visible_type(kind, recording) for kind in types_without_edges(key, recording)),
    )


def _plain_labels(channels: Sequence[Channel]) -> list[str]:
    """A label is free text that can name a patient, so only the role and the electrodes are kept."""
    labels: list[str] = []
    for channel in channels:
        assert channel.role
        electrodes = electrodes_in(channel.label) if channel.role in (Role.EEG, Role.EOG) else ()
        label = f"{channel.role.label} {'-'.join(electrodes)}".strip()
        labels.append(f"{label} {1 + sum(other.startswith(label) for other in labels)}" if label in labels else label)
    return labels


def _with_length(episode: Episode) -> Episode:
    """An event of which only the moment is known gets a length, so that it can be seen and paired."""
    if episode.duration_s or not episode.counts:
        return episode
    return replace(episode, onset_s=episode.onset_s - _STAND_IN_S / 2, duration_s=_STAND_IN_S)


def exercise_case(
    recording: Recording, key: Scoring, span: Span, keep_notes: bool = False, tasks: Sequence[Task] = _BREATHING
) -> Case:
    span = (max(0.0, span[0]), min(recording.duration_s, span[1]))
    check_length(span[1] - span[0], LONGEST_MINUTES)
    if not key.is_timed:
        if not (windows := [w for w in key.windows if span[0] <= w.onset_s and w.end_s <= span[1]]):
            message = english("{name} labels no window in that stretch; choose another stretch")
            raise ApneaViewerError(message.format(name=key.name))
        span = (windows[0].onset_s, windows[-1].end_s)
    return cut_case(recording, key, span, keep_notes, tasks)


def random_case(recording: Recording, key: Scoring, minutes: int, seed: int) -> Case:
    """A stretch with something to find: of a few tries, the first with enough events that are not in dispute."""
    check_length(minutes * 60)
    random, tries = Random(seed), []
    for _ in range(_MOST_TRIES):
        tries.append(MeasuredCase.of(_around_an_event(recording, key, minutes, random)).case)
        if tries[-1].events_to_find >= _ENOUGH_EVENTS:
            break
    return max(tries, key=lambda case: case.events_to_find)


def _around_an_event(recording: Recording, key: Scoring, minutes: int, random: Random) -> Case:
    low, high = keyed_span(recording, key)
    marks = counted_episodes(key) if key.is_timed else [window for window in key.windows if window.apneic]
    onsets = [mark.onset_s for mark in marks if low <= mark.onset_s < high]
    around_s = random.choice(onsets) if onsets else random.uniform(low, high)
    start_s = float(int(max(low, min(around_s - random.uniform(0.1, 0.9) * minutes * 60, high - minutes * 60))))
    if not key.is_timed:
        start_s = max((window.onset_s for window in key.windows if low <= window.onset_s <= start_s), default=start_s)
    return exercise_case(recording, key, (start_s, min(high, start_s + minutes * 60)))


def keyed_span(recording: Recording, key: Scoring) -> Span:
    """The time of which the key has something to say."""
    limits = key.options if key.is_timed else AnalysisOptions(key.windows[0].onset_s, key.windows[-1].end_s)
    return max(0.0, limits.start_s or 0.0), min(recording.duration_s, limits.end_s or recording.duration_s)
