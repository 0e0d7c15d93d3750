"""Luna's `.annot`: class, instance, channel, start, stop and meta, or a shorter form of that."""

import re
from dataclasses import replace
from pathlib import Path

from apneaviewer.formats.common.alignment import DAY_S
from apneaviewer.formats.common.annotations import Annotation, on_channel, scoring_from
from apneaviewer.formats.common.clock_changes import onsets_on_axis
from apneaviewer.formats.common.errors import file_error
from apneaviewer.formats.common.labels import meaning_of
from apneaviewer.formats.common.timestamps import TimeError, parse_timeline, with_colons
from apneaviewer.model import EPOCH_S, EpisodeType, Recording, Scoring
from apneaviewer.model.language import english

_SECONDS = r"[0-9]+(?:\.[0-9]+)?"
_CLOCK = r"(?:[0-9][0-9./-]{5,9}[- ])?[0-9]{1,2}[:.][0-9]{2}[:.][0-9]{2}(?:\.[0-9]+)?(?: ?[ap]m)?"
_EPOCH = re.compile(r"e:([0-9]+)(?::([0-9]+))?(?::[0-9]+)?")
_TIME = re.compile(rf"(?i)\+?{_SECONDS}|(?:0\+)?{_CLOCK}|e:[0-9:]+|\.|\.\.\.|-")
_HEADER = re.compile(r"(?i)class\s+(instance\s+)?(channel\s+)?start\s+stop\b.*")
_NO_STAGE = ("?", "L", "M", "U")
_HEADER_FACTS = ("start_hms", "duration_hms", "duration_sec", "epoch_sec")


def _fields(line: str) -> tuple[str, str, str, str, str] | None:
    """Class, instance, channel, start and stop."""
    cells = [cell.strip().strip('"') for cell in (line.strip().split("\t") if "\t" in line else line.split())]
    if len(cells) < 3 or not all(map(_TIME.fullmatch, times := cells[3:5] if len(cells) > 4 else cells[-2:])):
        return None
    names = [*cells[: min(3, len(cells) - 2)], ".", "."]
    return names[0], names[1], names[2], times[0], times[1]


def _lines(text: str) -> list[tuple[int, str]]:
    return [(n, line) for n, line in enumerate(text.splitlines(), 1) if line.strip() and not line.startswith("#")]


def is_luna(path: Path, text: str) -> bool:
    lines = [line for _, line in _lines(text[:4000])[:5]]
    if lines and _HEADER.fullmatch(lines[0].strip()):
        return True
    rows = [fields for line in lines if (fields := _fields(line))]
    has_its_signs = any(row[4].startswith("+") or row[4] == "..." for row in rows) or "\t.\t.\t" in text[:4000]
    return len(rows) == len(lines) > 0 and (has_its_signs or path.suffix.lower() == ".annot")


def read_luna(path: Path, text: str, recording: Recording | None) -> Scoring:
    rows = []
    for number, line in _lines(text):
        if fields := _fields(line):
            rows.append(fields)
        elif not _HEADER.fullmatch(line.strip()):
            raise file_error(
                path, english("line {line} is not an event with a time, a type and a duration"), line=number
            )
    rows = [row for row in rows if row[0] not in _HEADER_FACTS and row[3] != "."]
    clocks = [row[3] for row in rows if _is_clock(row[3])]
    try:
        placed, notes = (
            onsets_on_axis(parse_timeline(list(map(_plain_clock, clocks))), recording) if clocks else ((), ())
        )
        by_clock = iter(placed)
        onsets = [float(next(by_clock)) if _is_clock(row[3]) else _seconds(row[3]) for row in rows]
        until_s = recording.duration_s if recording else None
        following = [*onsets[1:], until_s or 0.0]
        annotations = [
            Annotation(onset_s, round(_length(row[3], row[4], onset_s, next_s), 6), _label(*row[:3]))
            for row, onset_s, next_s in zip(rows, onsets, following, strict=False)
        ]
    except (TimeError, ValueError):
        raise file_error(path, english("a start or a stop is not a valid time")) from None
    return replace(scoring_from(path, annotations, until_s), notes=notes)


def _is_clock(text: str) -> bool:
    return re.fullmatch(f"(?i){_CLOCK}", text) is not None


def _plain_clock(text: str) -> str:
    """Luna puts the day first, and joins the date to the time with a hyphen."""
    dated = re.fullmatch(r"([0-9]{1,2})[-./]([0-9]{1,2})[-./]([0-9]{2,4})[- ](.*)", text)
    return f"{dated[1]}.{dated[2]}.{dated[3]} {with_colons(dated[4])}" if dated else with_colons(text)


def _seconds(text: str, *, is_stop: bool = False) -> float:
    """A number, `0+h:mm:ss`, an epoch, or the time of day of a clock time."""
    if epoch := _EPOCH.fullmatch(text):
        return (int(epoch[1]) - (not is_stop)) * float(epoch[2] or EPOCH_S)
    if _is_clock(clock := text.removeprefix("0+")):
        return float(parse_timeline([_plain_clock(clock)]).seconds[0])
    return float(text)


def _length(start: str, stop: str, onset_s: float, next_s: float) -> float:
    if stop.startswith("+"):
        return float(stop)
    if stop in ("...", "-"):
        return max(0.0, next_s - onset_s)
    if stop == ".":
        return _seconds(start, is_stop=True) - onset_s if _EPOCH.fullmatch(start) else 0.0
    if _is_clock(stop):
        return (_seconds(stop) - _seconds(start)) % DAY_S
    return _seconds(stop, is_stop=True) - onset_s


def _label(name: str, instance: str, channel: str) -> str:
    """The subtype may stand as the instance."""
    if name in _NO_STAGE:
        return "unscored"
    if instance.isalpha() and meaning_of(both := f"{name} {instance}") is not EpisodeType.OTHER:
        name = both if meaning_of(both) is not EpisodeType.ARTIFACT else name
    return on_channel(name, "" if channel == "." else channel)
