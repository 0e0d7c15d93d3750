"""The event and stage lists of the St. Vincent's / UCD Sleep Apnea Database."""

import re
from dataclasses import replace
from pathlib import Path

from apneaviewer.formats.common.annotations import Annotation, scoring_from
from apneaviewer.formats.common.limits import check_duration
from apneaviewer.formats.common.timestamps import TimeError, parse_timeline
from apneaviewer.formats.tables.episodes import place_by_clock
from apneaviewer.model import EPOCH_S, FormatError, Hypnogram, Recording, Scoring, Stage

_STAGES = {"0": Stage.WAKE, "1": Stage.REM, "2": Stage.N1, "3": Stage.N2, "4": Stage.N3, "5": Stage.N3}
_NUMBERING_NOTE = "The stages were read as UCDDB numbers them: 0 wake, 1 REM, 2 to 5 for stages 1 to 4."
_EVENT = re.compile(
    r"(?P<time>[0-9:.]+)\s+(?P<label>[A-Z][A-Z-]*(?: EVENT)?)\s+(?:(?:PB|CS)\s+)?"
    r"(?P<duration>[0-9]+(?:[.,][0-9]+)?)(?:\s.*)?",
    re.IGNORECASE,
)
_HEADING = re.compile(r"\s*Time\s+Type\s+PB/CS\s+Duration.*", re.IGNORECASE)


def is_ucddb_events(text: str) -> bool:
    return any(map(_HEADING.match, text[:2000].splitlines()))


def is_ucddb_stages(text: str) -> bool:
    words = text[:2000].split()
    return (
        bool(words) and all(re.fullmatch("[0-9]", word) for word in words) and not re.search(r"\S[ \t]+\S", text[:2000])
    )


def read_ucddb_events(path: Path, text: str, recording: Recording | None) -> Scoring:
    """The `Low` column is not read: it is often the lowest SpO2 before the episode's end, not its own dip."""
    lines = list(enumerate(text.splitlines(), 1))
    heading = next(number for number, line in lines if _HEADING.match(line))
    events = []
    for number, line in lines[heading:]:
        if line := line.strip("\x1a").strip():
            if not (event := _EVENT.fullmatch(line)):
                raise FormatError(f"{path}: line {number} is not an event with a time, a type and a duration")
            events.append(event)
    if not events:
        return Scoring("Expert", files=(path,))
    try:
        timeline = parse_timeline([event["time"] for event in events])
    except TimeError as error:
        raise FormatError(f"{path}: {events[error.index]['time']!r} is not a time") from None
    first_s = float(timeline.seconds[0])
    annotations = (
        Annotation(time_s - first_s, float(event["duration"].replace(",", ".")), event["label"])
        for time_s, event in zip(timeline.seconds.tolist(), events, strict=True)
    )
    return place_by_clock(replace(scoring_from(path, annotations), name="Expert"), timeline, first_s, recording)


def read_ucddb_stages(path: Path, text: str) -> Scoring:
    codes = text.replace("\x1a", "").split()
    check_duration(path, len(codes) * EPOCH_S)
    if wrong := next((code for code in codes if not code.isdigit()), None):
        raise FormatError(f"{path}: {wrong[:20]!r} is not a stage number")
    # Other programs number the stages otherwise, and nothing but the name tells their lists apart.
    notes = () if path.name.lower().endswith("_stage.txt") else (_NUMBERING_NOTE,)
    hypnogram = Hypnogram(tuple(_STAGES.get(code, Stage.UNSCORED) for code in codes))
    return Scoring("Expert", hypnogram=hypnogram, notes=notes, files=(path,))
