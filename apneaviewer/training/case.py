"""A stretch of signals to practice on, with its key and with what the student is asked."""

from dataclasses import dataclass
from enum import StrEnum

from apneaviewer.analysis.counting import standing
from apneaviewer.model import Episode, EpisodeType, Hypnogram, Recording, Role, Scoring, Span

KEY_NAME = "Key"
_FEWEST_ALIKE = 3


class Task(StrEnum):
    """What the student scores. Of stages and arousals, what is not a task is given."""

    BREATHING = "breathing"
    STAGES = "stages"
    AROUSALS = "arousals"
    LEG_MOVEMENTS = "leg_movements"


class Cause(StrEnum):
    """Why a stretch has more than one right answer."""

    CLOSE = "close"
    """It lies too near to a threshold of the rules."""
    KEY_ONLY = "key_only"
    """The key has an event that these channels do not show."""
    RULES_ONLY = "rules_only"
    """The rules find an event that the key lacks."""
    TYPE = "type"
    """Both have an event, and name it differently."""
    EXTENT = "extent"
    """Both have events, and part or join them differently."""


@dataclass(frozen=True)
class Dispute:
    """A stretch on which the key and the published rules do not plainly agree."""

    span: Span
    cause: Cause
    answers: tuple[EpisodeType | None, ...]
    """All that are right. None is no event, and with it the stretch is not marked at all."""
    key_stands: bool = False
    """The teacher has overruled the dispute, so the stretch is marked by the key."""


@dataclass(frozen=True)
class Case:
    """Holds nothing that names a patient, so it can be stored and handed on."""

    title: str
    source: str
    """Where the key comes from."""
    recording: Recording
    key: Scoring
    span: Span
    """The part that is marked."""
    hypopnea_rule: str = "3"
    comments: str = ""
    """The teacher's, shown with the marking."""
    tasks: tuple[Task, ...] = (Task.BREATHING,)
    disputes: tuple[Dispute, ...] | None = None
    """None until the case has been measured. They are stored, so that a whole class is marked alike."""
    without_edges: tuple[EpisodeType, ...] = ()
    """The types whose start and end the key's source did not record."""

    @property
    def arousals(self) -> tuple[Episode, ...]:
        """The key's, which the hypopnea rule needs."""
        return tuple(
            Episode(e.onset_s, e.duration_s, e.type) for e in standing(self.key.episodes, {EpisodeType.AROUSAL})
        )

    @property
    def given_arousals(self) -> tuple[Episode, ...]:
        """Those that the student sees while scoring."""
        return () if Task.AROUSALS in self.tasks else self.arousals

    @property
    def given_stages(self) -> Hypnogram | None:
        """Those that the student sees while scoring."""
        return None if Task.STAGES in self.tasks else self.key.hypnogram


def types_without_edges(key: Scoring, recording: Recording) -> tuple[EpisodeType, ...]:
    """A device that only notes the moment of an event leaves it with no length, or with the same length every time."""
    found = []
    for kind in EpisodeType:
        lengths = [round(episode.duration_s, 3) for episode in key.episodes if episode.counts and episode.type is kind]
        telling = len(lengths) >= _FEWEST_ALIKE or (kind.is_hypopnea and recording.channel(Role.PAP_FLOW))
        if 0 in lengths or (telling and len(set(lengths)) == 1):
            found.append(kind)
    return tuple(found)
