"""The three levels of simulated cases."""

from collections.abc import Mapping
from enum import StrEnum

from apneaviewer.simulation import Pattern, Style


class Level(StrEnum):
    EASY = "easy"
    MEDIUM = "medium"
    HARD = "hard"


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
