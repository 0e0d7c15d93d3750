"""Tables of episodes: Noxturnal's, ours, and anyone's with an onset, a length and a label."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from apneaviewer.formats.common.alignment import DAY_S, misfit
from apneaviewer.formats.common.annotations import (
    Annotation,
    scoring_from,
)
from apneaviewer.formats.common.clock_changes import lengths_between, onsets_on_axis
from apneaviewer.formats.common.errors import file_error
from apneaviewer.formats.common.limits import check_duration
from apneaviewer.formats.common.text import plain_words
from apneaviewer.formats.common.timestamps import Timeline, has_clock
from apneaviewer.formats.tables.own import is_own_table, read_own_rows
from apneaviewer.formats.tables.table import Table, original_text
from apneaviewer.model import (
    Floats,
    FormatError,
    Recording,
    Scoring,
)
from apneaviewer.model.language import english

_UNIX_DAY = date(1970, 1, 1)
_ONSET = r".*\b(onset|start|starttime|begin\w*|debut|anfang\w*|startzeit|inicio|comienzo|inizio)\b.*"
_TIME = r"(clock |elapsed )?(time|timestamp|datetime|date time|heure|zeit|uhrzeit|hora|ora|tempo|tiempo)( \w+)?"
_DURATION = r".*\b(duration|dur|length|duree|dauer|duracion|durata)\b.*"
_END = r".*\b(end|endtime|stop|offset|fin|ende|endzeit|fine|final)\b.*"
_LABELS = (
    r"type|typ|tipo|(event|trial) ?type",
    r"(event|evenement|ereignis|evento|label|annotation|description|name|class|concept)( \w+)?",
    r"(sleep )?(stage|stade|stadium|fase)",
)
DATE_COLUMN = r"(start )?(date|datum|fecha|data|day)"


@dataclass(frozen=True)
class Columns:
    """Which column holds what, counted from 0. One of `duration` and `end` is enough."""

    onset: int
    label: int
    duration: int | None = None
    end: int | None = None


class UnknownColumnsError(FormatError):
    """The table is readable, but the user must say which column holds what."""

    def __init__(self, table: Table) -> None:
        names = ", ".join(f"{i + 1} {name}".strip() for i, name in enumerate(table.header[:12]))
        cause = english("cannot tell which columns hold onset, duration and type; they are: {names}")
        super().__init__(str(file_error(table.path, cause, names=names)))
        self.table = table


def guess_columns(table: Table) -> Columns | None:
    day = table.find(DATE_COLUMN)
    duration = table.find(_DURATION)
    end = table.find(_END, skip=[duration, table.find("end date")])
    onset = next((i for p in (_ONSET, _TIME) if (i := table.find(p, skip=[duration, end, day])) is not None), None)
    label = next((i for p in _LABELS if (i := table.find(p, skip=[duration, end, onset])) is not None), None)
    if onset is None or label is None or (duration is None and end is None):
        return None
    return Columns(onset, label, duration, end)


def _seconds(table: Table, column: int) -> Floats:
    """Numbers in the unit that the header names, or h:mm:ss."""
    if has_clock(table.rows[0][column]):
        if table.rows[0][column].count(":") == 1:
            raise table.error(0, column, english("{text} could be hours or minutes first; write 0:01:30 or seconds"))
        return table.timeline(column).seconds % DAY_S
    units = {"ms": 0.001, "msec": 0.001, "min": 60.0, "minutes": 60.0}
    return table.numbers(column) * next(
        (units[w] for w in plain_words(table.header[column]).split() if w in units), 1.0
    )


def _times(table: Table, columns: Columns, recording: Recording | None) -> tuple[Floats | Timeline, Floats]:
    """Onsets, in seconds or on a clock, and durations."""
    near = recording.start.date() if recording and recording.start else None
    is_clock = any(has_clock(cell) for cell in table.column(columns.onset)[:3])
    timeline = (
        table.timeline(columns.onset, table.find(DATE_COLUMN), near) if is_clock else table.unix_times(columns.onset)
    )
    onsets = timeline.seconds if timeline and is_clock else _seconds(table, columns.onset)
    if columns.duration is not None:
        durations = np.nan_to_num(_seconds(table, columns.duration))
    elif columns.end is None:
        durations = np.zeros(len(onsets))
    elif timeline and is_clock:
        durations = lengths_between(timeline, table.timeline(columns.end, near=near), recording)
    elif timeline:
        per_second = 1000 ** round(math.log(table.numbers(columns.onset)[0] / 1e9, 1000))
        durations = np.nan_to_num(table.numbers(columns.end) - table.numbers(columns.onset)) / per_second
    else:
        durations = np.nan_to_num(_seconds(table, columns.end) - onsets)
    if np.isnan(onsets).any():
        raise table.error(int(np.isnan(onsets).argmax()), columns.onset, english("{text} is no onset"))
    if timeline is None:
        table.check_not_day_numbers(columns.onset, onsets)
    elif timeline.day and 0 <= (days := (timeline.day - _UNIX_DAY).days) <= 1:
        return timeline.seconds + days * DAY_S, durations  # how MNE writes seconds from the recording's start
    return timeline or onsets, durations


def read_episode_table(table: Table, recording: Recording | None, columns: Columns | None = None) -> Scoring:
    columns = columns or guess_columns(table)
    if columns is None:
        raise UnknownColumnsError(table)
    if not all(0 <= i < len(table.header) for i in vars(columns).values() if i is not None):
        raise file_error(table.path, english("the table has only {count} columns"), count=len(table.header))
    if not table.rows:
        return Scoring(table.path.name, notes=table.notes, files=(table.path,))
    times, durations = _times(table, columns, recording)
    check_duration(table.path, float(np.ptp(times.seconds if isinstance(times, Timeline) else times)))

    def build(onsets: Floats, notes: tuple[str, ...] = ()) -> Scoring:
        timing = np.round(onsets, 6).tolist(), np.round(durations, 6).tolist()
        if is_own_table(table):
            scoring = read_own_rows(table, columns.label, *timing)
        else:
            # A scoring of another night lies past the limit of time, so it is built where it starts and then moved.
            far_s = float(onsets.min()) if isinstance(times, Timeline) and abs(onsets.min()) > DAY_S else 0.0
            labels = map(original_text, table.column(columns.label))
            entries = (Annotation(onset_s - far_s, *rest) for onset_s, *rest in zip(*timing, labels, strict=True))
            scoring = scoring_from(table.path, entries, recording.duration_s if recording and not far_s else None)
            scoring = scoring.shifted(far_s) if far_s else scoring
        return replace(scoring, notes=(*table.notes, *notes))

    if not isinstance(times, Timeline):
        return build(times)
    if not times.day and re.search("elapsed|relative|offset", plain_words(table.header[columns.onset])):
        return build(times.seconds)
    on_clock = build(*onsets_on_axis(times, recording))
    if not times.day and recording and (not recording.clock or misfit(on_clock, recording)):
        elapsed = build(times.seconds, (english("Its times were read as elapsed time, not as clock time."),))
        return on_clock if misfit(elapsed, recording) else elapsed
    return on_clock


def read_listed_episodes(
    path: Path, entries: Sequence[tuple[int, str, str, str]], recording: Recording | None, *, ends: bool = False
) -> Scoring:
    """For a layout that is no table. Each entry has its line, a clock time, a duration or an end, and a label."""
    header = [english("Start"), english("End") if ends else english("Duration"), english("Type")]
    table = Table(path, header, [list(entry[1:]) for entry in entries], [entry[0] for entry in entries], "\t", ())
    return read_episode_table(table, recording, Columns(0, 2, end=1) if ends else Columns(0, 2, 1))


def place_by_clock(scoring: Scoring, timeline: Timeline, first_s: float, recording: Recording | None) -> Scoring:
    """For a scoring in clock time whose onsets now count from `first_s` of the timeline."""
    onsets, notes = onsets_on_axis(replace(timeline, seconds=np.array([first_s])), recording)
    return replace(scoring, notes=scoring.notes + notes).shifted(float(onsets[0]))
