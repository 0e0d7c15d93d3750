"""Stretches to practice on, each with its key: from the simulator, or cut from a real night."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

from apneaviewer.analysis.counting import counted_episodes, standing
from apneaviewer.detectors.aasm import Judge
from apneaviewer.formats.excerpt import cut_recording, cut_scoring
from apneaviewer.model import (
    BELT_ROLES,
    FLOW_ROLES,
    AnalysisOptions,
    ApneaViewerError,
    Channel,
    Episode,
    EpisodeType,
    MissingChannelError,
    Origin,
    Recording,
    Role,
    Scoring,
    Span,
)
from apneaviewer.model.electrodes import electrodes_in
from apneaviewer.model.language import english
from apneaviewer.model.roles import ELECTRODE_ROLES
from apneaviewer.signals.vitals import Vitals
from apneaviewer.simulation import Kind, Profile, SimulatedNight, simulate_night
from apneaviewer.study.study import Study
from apneaviewer.training.case import KEY_NAME, Case, Task, types_without_edges
from apneaviewer.training.levels import Level

LEAST_MINUTES, MOST_MINUTES = 10, 60
LONGEST_MINUTES = 100
"""Of an exercise that a teacher sets: 200 epochs."""
LEAD_IN_S, TAIL_S = 120, 60
"""Shown around a real stretch and not marked: the baseline before it, and its last nadir."""
FASTEST_RATE_HZ = 1000.0
"""Faster channels are left out. They can be sound, and a voice identifies a person."""

_BREATHING = (Task.BREATHING,)
_STAND_IN_S = 10.0


_CLEAR = {Kind.OBSTRUCTIVE_APNEA: 3, Kind.CENTRAL_APNEA: 2, Kind.OBSTRUCTIVE_HYPOPNEA: 2}
_ALL = {**_CLEAR, Kind.MIXED_APNEA: 2, Kind.CENTRAL_HYPOPNEA: 1}
# No hypopnea rests on an arousal alone, since there is no EEG in which to see one.
LEVELS: Mapping[Level, Profile] = {
    Level.EASY: Profile(30, _CLEAR, 0, {}, longest_run=1, length_s=(18, 32), ripple=0.005, always_asleep=True),
    Level.MEDIUM: Profile(34, _ALL, 8, {Kind.SIGH: 1, Kind.PROBE_OFF: 1}, longest_run=4, always_asleep=True),
    Level.HARD: Profile(
        30,
        {**_ALL, Kind.THREE_POINT_HYPOPNEA: 2, Kind.MIXED_HYPOPNEA: 1},
        22,
        {Kind.SHORT_PAUSE: 2, Kind.TWO_POINT_DIP: 2, Kind.MOVEMENT: 1, Kind.CANNULA_OFF: 1},
        longest_run=4,
        length_s=(12, 24),
        ripple=0.045,
        weak_belts=True,
        always_asleep=True,
    ),
}


@dataclass(frozen=True)
class MeasuredCase:
    """A case with what it takes to show and mark it."""

    case: Case
    study: Study
    """Without the key."""
    judge: Judge | None
    """None where the channels allow no rule to be applied."""

    @classmethod
    def of(cls, case: Case) -> "MeasuredCase":
        study = Study(case.recording, Vitals.read(case.recording))
        try:
            judge = Judge(case.recording, study.vitals, case.arousals, {"hypopnea_rule": case.hypopnea_rule})
        except MissingChannelError:
            judge = None
        return cls(replace(case, key=study.measured(case.key)), study, judge)

    def measure(self, span: Span) -> Episode | None:
        return self.judge.judge(*span) if self.judge else None


def case_of_simulation(night: SimulatedNight, title: str, keep_arousals: bool = False) -> Case:
    episodes = tuple(e for e in night.truth.episodes if keep_arousals or e.type is not EpisodeType.AROUSAL)
    channels = tuple(
        channel for channel in night.recording.channels if channel.role not in (Role.POSITION, *ELECTRODE_ROLES)
    )
    recording = replace(night.recording, channels=channels, start=None)
    key = Scoring(KEY_NAME, episodes, origin=Origin.SIMULATION)
    return Case(title, describe_key(key), recording, key, (0.0, recording.duration_s))


def simulated_case(level: Level, minutes: int, seed: int) -> Case:
    _check_length(minutes * 60)
    night = simulate_night(minutes / 60, seed, LEVELS[level])
    return case_of_simulation(night, f"Simulated, {level}, {minutes} min")


def describe_key(key: Scoring) -> str:
    """Without the scoring's own name, which is often the patient's file name."""
    if key.origin is Origin.SIMULATION:
        return english("the simulator's truth")
    if key.review and key.review.signed_by:
        return english("a review signed off by {name}").format(name=key.review.signed_by)
    if key.review:
        return english("an unsigned review")
    if not key.is_timed:
        return english("the window labels that came with the recording")
    return {
        "Expert": english("the expert's scoring that came with the recording"),
        "Device": english("the device's own scoring that came with the recording"),
    }.get(key.name, english("the scoring that came with the recording"))


def hypopnea_rule_of(key: Scoring) -> str:
    """The recommended rule, unless the key says otherwise."""
    return "4" if key.provenance and key.provenance.hypopnea_rule.startswith("4") else "3"


def shows_breathing(recording: Recording) -> bool:
    return recording.channel(*FLOW_ROLES, *BELT_ROLES) is not None


def visible_type(kind: EpisodeType, recording: Recording) -> EpisodeType:
    """A key can rest on channels that the recording lacks, and a student is asked only what can be seen."""
    kind = EpisodeType.HYPOPNEA if kind is EpisodeType.MIXED_HYPOPNEA else kind  # the AASM has no such type
    if kind.is_respiratory and not shows_breathing(recording):
        return EpisodeType.RESPIRATORY_EVENT
    return EpisodeType.APNEA if kind.is_apnea and not recording.channel(*BELT_ROLES) else kind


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
    names = {channel.label: label for channel, label in zip(excerpt.channels, labels, strict=True)}
    channels = tuple(
        Channel.from_values(label, c.unit, c.rate_hz, c.read().values, c.role)
        for c, label in zip(excerpt.channels, labels, strict=True)
    )
    episodes = [
        replace(
            cut,
            type=visible_type(cut.type, recording),
            channel=names.get(cut.channel, ""),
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
    _check_length(span[1] - span[0], LONGEST_MINUTES)
    if not key.is_timed:
        if not (windows := [w for w in key.windows if span[0] <= w.onset_s and w.end_s <= span[1]]):
            message = english("{name} labels no window in that stretch; choose another stretch")
            raise ApneaViewerError(message.format(name=key.name))
        span = (windows[0].onset_s, windows[-1].end_s)
    return cut_case(recording, key, span, keep_notes, tasks)


def random_case(recording: Recording, key: Scoring, minutes: int, seed: int) -> Case:
    """A stretch around one of the key's episodes, so that there is something to find."""
    random, (low, high) = Random(seed), keyed_span(recording, key)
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


def _check_length(seconds: float, most_minutes: int = MOST_MINUTES) -> None:
    if not LEAST_MINUTES <= round(seconds) / 60 <= most_minutes:
        message = english("An exercise lasts {least} to {most} minutes, and this one would last {minutes}.")
        raise ApneaViewerError(message.format(least=LEAST_MINUTES, most=most_minutes, minutes=f"{seconds / 60:.1f}"))
