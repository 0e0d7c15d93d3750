"""A table with a time column and signal columns, as home oximeters export."""

import re
from itertools import pairwise

import numpy as np

from apneaviewer.formats.common.limits import MAX_TABLE_SAMPLES, check_duration, check_rate
from apneaviewer.formats.common.roles import guess_role
from apneaviewer.formats.common.text import plain_words
from apneaviewer.formats.common.timestamps import Timeline, has_clock
from apneaviewer.formats.tables.episodes import DATE_COLUMN, guess_columns
from apneaviewer.formats.tables.table import Table, is_value
from apneaviewer.model import Channel, Floats, FormatError, Recording, Role

_TIME = r".*\b(time|timestamp|datetime|heure|temps|zeit|uhrzeit|hora|ora|tempo|tiempo|seconds|elapsed)\b.*|t|t s"
_NO_READING = {Role.SPO2: (0, 127, 255), Role.PULSE: (0, 255, 511, 65535)}
_UNITS = {Role.SPO2: "%", Role.PULSE: "bpm"}
_GAP_STEPS = 3


def read_signal_table(table: Table) -> Recording:
    path = table.path
    if guess_columns(table):
        raise FormatError(f"{path}: is a table of episodes, not a recording; open the recording first")
    date_column = table.find(DATE_COLUMN)
    time_column = next((i for i in (table.find(_TIME), date_column) if i is not None), None)
    if time_column is None or len(table.rows) < 2:
        raise FormatError(f"{path}: not a recording: a table of signals needs a time column and two rows or more")
    times, timeline = _read_times(table, time_column, date_column)
    warnings = [*table.notes, *([timeline.note] if timeline and timeline.note else [])]
    first_s = float(times.min())
    check_duration(path, float(np.ptp(times)))
    steps = np.diff(np.unique(times))
    if not len(steps) or len(steps) < len(times) / 2:
        raise FormatError(f"{path}: most rows share their time with another; the time column needs seconds or finer")
    typical = float(np.median(steps))
    step_s = float(f"{steps[np.abs(steps - typical) <= typical / 2].mean() if typical % 1 else typical:.6g}")
    check_rate(path, 1 / step_s)
    slots = np.round((times - first_s) / step_s).astype(np.int64)
    if (slots.max() + 1) * len(table.header) > MAX_TABLE_SAMPLES:
        raise FormatError(f"{path}: would hold more than the limit of {MAX_TABLE_SAMPLES:,} samples")
    taken = np.unique(slots)
    if len(taken) < len(slots):
        warnings.append(f"{len(slots) - len(taken)} rows repeat a time; the last of each was kept.")
    gaps = [(float(a + 1) * step_s, float(b) * step_s) for a, b in pairwise(taken) if b - a > _GAP_STEPS]
    if gaps:
        warnings.append(f"The recording has {len(gaps)} gap(s), which are left out of the hours.")
    columns = [i for i in range(len(table.header)) if i not in (time_column, date_column) and _holds_numbers(table, i)]
    if not columns:
        raise FormatError(f"{path}: not a recording: no column holds a signal")
    start = timeline.moment(first_s) if timeline else None
    return Recording(
        path.name,
        tuple(_channel(table, column, slots, 1 / step_s) for column in columns),
        float(slots.max() + 1) * step_s,
        start=start if timeline and timeline.day else None,
        start_time=start.time() if start else None,
        gaps=tuple(gaps),
        files=(path,),
        warnings=tuple(warnings),
    )


def _read_times(table: Table, column: int, date_column: int | None) -> tuple[Floats, Timeline | None]:
    if any(map(has_clock, table.column(column)[:3])):
        timeline = table.timeline(column, date_column)
        return timeline.seconds, timeline
    times = table.numbers(column)
    if np.isnan(times).any():
        raise table.error(int(np.isnan(times).argmax()), column, "is no time")
    if date_column is not None:
        raise table.error(0, column, "is no time of day; format the column as a time")
    table.check_not_day_numbers(column, times)
    return times / (1000 if "ms" in plain_words(table.header[column]).split() else 1), None


def _holds_numbers(table: Table, column: int) -> bool:
    return bool(table.header[column]) and any(
        is_value(cell) and not has_clock(cell) for cell in set(table.column(column))
    )


def _channel(table: Table, column: int, slots: np.ndarray, rate_hz: float) -> Channel:
    named = re.fullmatch(r"(.+?)\s*[\[(（](.*)[\])）]", table.header[column])
    label, unit = (named[1], named[2]) if named else (table.header[column], "")
    readings = table.numbers(column)
    if guess := guess_role(label, unit):
        readings[np.isin(readings, _NO_READING.get(guess[0], ()))] = np.nan
        unit = unit or _UNITS.get(guess[0], "")
    values = np.full(slots.max() + 1, np.nan)
    values[slots] = readings
    return Channel.from_values(label, unit, rate_hz, values)
