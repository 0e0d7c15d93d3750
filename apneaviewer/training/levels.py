"""The three levels of simulated cases."""

from collections.abc import Mapping
from enum import StrEnum

from apneaviewer.model.language import english
from apneaviewer.simulation import Kind, Pattern, Profile, Style


class Level(StrEnum):
    EASY = "easy"
    MEDIUM = "medium"
    HARD = "hard"

    @property
    def label(self) -> str:
        return {Level.EASY: english("easy"), Level.MEDIUM: english("medium"), Level.HARD: english("hard")}[self]


_CLEAR = {Pattern.OBSTRUCTIVE_APNEA: 3, Pattern.CENTRAL_APNEA: 2, Pattern.OBSTRUCTIVE_HYPOPNEA: 2}
_ALL = {**_CLEAR, Pattern.MIXED_APNEA: 2, Pattern.CENTRAL_HYPOPNEA: 1}
_MISLEADING = (Pattern.APNEA_WITHOUT_DIP, Pattern.TWO_POINT_DIP, Pattern.SIGH, Pattern.PROBE_OFF)
NEAR_CALLS = (
    Pattern.SLIGHT_REDUCTION,
    Pattern.SHALLOW_HYPOPNEA,
    Pattern.DEEP_HYPOPNEA,
    Pattern.LEAKY_APNEA,
    Pattern.SHORT_PAUSE,
    Pattern.BRIEF_APNEA,
    Pattern.TWO_POINT_DIP,
    Pattern.THREE_POINT_HYPOPNEA,
)
"""One on each side of 30 %, 90 %, 10 s and 3 points."""

# No hypopnea rests on an arousal alone, since these cases have no EEG in which to see one.
STYLES: Mapping[Level, Style] = {
    Level.EASY: Style(_CLEAR, {}, length_s=(18, 32), roughness=(0.05, 0.3)),
    Level.MEDIUM: Style(_ALL, dict.fromkeys(_MISLEADING, 1), run=(3, 6)),
    Level.HARD: Style(
        {**dict.fromkeys(_ALL, 1), Pattern.DEEP_HYPOPNEA: 1},
        dict.fromkeys((*NEAR_CALLS, Pattern.APNEA_WITHOUT_DIP, Pattern.MOVEMENT, Pattern.CANNULA_OFF), 1),
        run=(4, 6),
        length_s=(14, 28),
        roughness=(0.7, 1.0),
        weak_belts=True,
    ),
}

_CLEAR_KINDS = {Kind.OBSTRUCTIVE_APNEA: 3, Kind.CENTRAL_APNEA: 2, Kind.OBSTRUCTIVE_HYPOPNEA: 2}
_ALL_KINDS = {**_CLEAR_KINDS, Kind.MIXED_APNEA: 2, Kind.CENTRAL_HYPOPNEA: 1}
LEVELS: Mapping[Level, Profile] = {
    Level.EASY: Profile(30, _CLEAR_KINDS, 0, {}, longest_run=1, length_s=(18, 32), ripple=0.005, always_asleep=True),
    Level.MEDIUM: Profile(34, _ALL_KINDS, 8, {Kind.SIGH: 1, Kind.PROBE_OFF: 1}, longest_run=4, always_asleep=True),
    Level.HARD: Profile(
        30,
        {**_ALL_KINDS, Kind.THREE_POINT_HYPOPNEA: 2, Kind.MIXED_HYPOPNEA: 1},
        22,
        {Kind.SHORT_PAUSE: 2, Kind.TWO_POINT_DIP: 2, Kind.MOVEMENT: 1, Kind.CANNULA_OFF: 1},
        longest_run=4,
        length_s=(12, 24),
        ripple=0.045,
        weak_belts=True,
        always_asleep=True,
    ),
}
"""The levels of lessons in format version 1, whose texts were written for the traces that these give."""
