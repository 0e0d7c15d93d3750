"""What a lifelike recording can hold, and the ranges from which each pattern is drawn."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, StrEnum, auto

from apneaviewer.model import EpisodeType

Range = tuple[float, float]


class Pattern(StrEnum):
    """What is aimed at. Whether it meets a rule is for the signals to show."""

    OBSTRUCTIVE_APNEA = "obstructive_apnea"
    CENTRAL_APNEA = "central_apnea"
    MIXED_APNEA = "mixed_apnea"
    OBSTRUCTIVE_HYPOPNEA = "obstructive_hypopnea"
    CENTRAL_HYPOPNEA = "central_hypopnea"
    THREE_POINT_HYPOPNEA = "three_point_hypopnea"
    AROUSAL_HYPOPNEA = "arousal_hypopnea"
    CHEYNE_STOKES_APNEA = "cheyne_stokes_apnea"
    APNEA_WITHOUT_DIP = "apnea_without_dip"
    BRIEF_APNEA = "brief_apnea"
    SHORT_PAUSE = "short_pause"
    LEAKY_APNEA = "leaky_apnea"
    DEEP_HYPOPNEA = "deep_hypopnea"
    SHALLOW_HYPOPNEA = "shallow_hypopnea"
    SLIGHT_REDUCTION = "slight_reduction"
    TWO_POINT_DIP = "two_point_dip"
    RERA = "rera"
    AROUSAL = "arousal"
    NORMAL = "normal"
    SIGH = "sigh"
    MOVEMENT = "movement"
    PROBE_OFF = "probe_off"
    CANNULA_OFF = "cannula_off"
    MASK_LEAK = "mask_leak"


class Cause(Enum):
    OBSTRUCTION = auto()
    NO_DRIVE = auto()
    BOTH = auto()
    """No drive at first, then effort against an obstruction."""


@dataclass(frozen=True)
class Reduction:
    """A pattern in which the breaths shrink or stop."""

    aim: EpisodeType | None
    """What it is meant to be scored as. None is no event."""
    cause: Cause
    left: Range
    """The share of a normal breath that remains, on the sensor that decides the call."""
    on_thermistor: bool = False
    """Whether that sensor is the thermistor, and not nasal pressure."""
    length_s: Range | None = None
    """None leaves it to the style."""
    points: int | None = None
    """An exact desaturation. None lets it follow from depth and length."""
    arousal: bool = False


_OA, _CA, _H = EpisodeType.OBSTRUCTIVE_APNEA, EpisodeType.CENTRAL_APNEA, EpisodeType.HYPOPNEA
_BLOCKED, _STILL = Cause.OBSTRUCTION, Cause.NO_DRIVE

REDUCTIONS: Mapping[Pattern, Reduction] = {
    Pattern.OBSTRUCTIVE_APNEA: Reduction(_OA, _BLOCKED, (0.01, 0.045), True),
    Pattern.CENTRAL_APNEA: Reduction(_CA, _STILL, (0, 0), True),
    Pattern.MIXED_APNEA: Reduction(EpisodeType.MIXED_APNEA, Cause.BOTH, (0.01, 0.04), True, (22, 34)),
    Pattern.OBSTRUCTIVE_HYPOPNEA: Reduction(_H, _BLOCKED, (0.22, 0.52)),
    Pattern.CENTRAL_HYPOPNEA: Reduction(_H, _STILL, (0.25, 0.5)),
    Pattern.THREE_POINT_HYPOPNEA: Reduction(_H, _BLOCKED, (0.35, 0.52), points=3),
    Pattern.AROUSAL_HYPOPNEA: Reduction(_H, _BLOCKED, (0.35, 0.5), points=1, arousal=True),
    Pattern.APNEA_WITHOUT_DIP: Reduction(_OA, _BLOCKED, (0.01, 0.04), True, (14, 18), points=1),
    Pattern.BRIEF_APNEA: Reduction(_CA, _STILL, (0, 0), True, (11, 16), points=1),
    Pattern.SHORT_PAUSE: Reduction(None, _STILL, (0, 0), True, (6.8, 9.6), points=0),
    Pattern.LEAKY_APNEA: Reduction(_OA, _BLOCKED, (0.04, 0.085), True),
    Pattern.DEEP_HYPOPNEA: Reduction(_H, _BLOCKED, (0.12, 0.22), True),
    Pattern.SHALLOW_HYPOPNEA: Reduction(_H, _BLOCKED, (0.54, 0.66)),
    Pattern.SLIGHT_REDUCTION: Reduction(None, _BLOCKED, (0.7, 0.8), points=3),
    Pattern.TWO_POINT_DIP: Reduction(None, _BLOCKED, (0.35, 0.55), points=2),
    Pattern.RERA: Reduction(EpisodeType.RERA, _BLOCKED, (0.84, 0.88), False, (20, 28), points=1, arousal=True),
}


@dataclass(frozen=True)
class Style:
    """A kind of sleeper and of recording."""

    events: Mapping[Pattern, int]
    """A deck that is shuffled and dealt out, so that every pattern in it turns up."""
    loners: Mapping[Pattern, int]
    """The same for the patterns that come by themselves, after steady breathing."""
    run: tuple[int, int] = (1, 1)
    """The least and the most events that follow one another with no steady breathing between them."""
    length_s: Range = (14.0, 32.0)
    roughness: Range = (0.3, 0.7)
    """From 0, a steady sleeper with well-placed sensors, to 1, a restless one with noisy sensors."""
    weak_belts: bool = False
    pap: bool = False
    """A PAP device's flow takes the place of the thermistor and the cannula."""
    eeg: bool = False
    """With EEG, EOG and chin EMG, all in stage N2."""
