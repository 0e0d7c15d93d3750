"""What a detection method declares."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from apneaviewer.detectors.working import Working
from apneaviewer.model import Caution, Episode, Hypnogram, Progress, Recording, Role, Scoring, WindowLabel
from apneaviewer.signals.vitals import Vitals

P = TypeVar("P")
Numbers = dict[str, Sequence[float] | Sequence[str]]
"""A table by its column names, with a row for each window. NaN is a number that the window does not have."""


@dataclass(frozen=True)
class Night:
    """What a detector is given."""

    recording: Recording
    vitals: Vitals
    arousals: tuple[Episode, ...]
    progress: Progress
    hypnogram: Hypnogram | None = None


@dataclass(frozen=True)
class Findings:
    """What a detector gives back. Nadirs and provenance are added for it."""

    roles_used: Sequence[Role]
    episodes: Sequence[Episode] = ()
    windows: Sequence[WindowLabel] = ()
    near_misses: Sequence[Episode] = ()
    signal_quality: dict[str, float] = field(default_factory=dict)
    notes: Sequence[str] = ()
    hypopnea_rule: str = ""
    working_at: Callable[[float], Working] | None = None
    """The method's working around a time, for the method panel. Quick enough to follow the cursor."""
    cautions: Sequence[Caution] = ()
    """Doubts about the index, which are shown beside it."""
    hypnogram: Hypnogram | None = None
    """The stages, from a detector that finds them."""
    numbers: Callable[[], Numbers] | None = None
    """Gives what the method worked out for each window, for export."""


@dataclass(frozen=True)
class Need:
    """Any one of these roles will do."""

    what: str
    """Completes "rms needs ...", such as "airflow"."""
    roles: tuple[Role, ...]


@dataclass(frozen=True)
class Detector(Generic[P]):
    """A detection method: its words for the menu, its settings, the channels that it needs, and its function."""

    name: str
    title: str
    summary: str
    parameters: type[P]
    """A frozen dataclass whose fields are made by `setting`."""
    needs: tuple[Need, ...]
    run: Callable[[Night, P], Findings]


@dataclass(frozen=True)
class Detection:
    """A scoring, with the means to inspect how it came about."""

    scoring: Scoring
    working_at: Callable[[float], Working] | None
    numbers: Callable[[], Numbers] | None = None


AnyDetector = Detector[Any]
