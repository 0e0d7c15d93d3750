"""Tables of episodes: Noxturnal's, ours, and anyone's with an onset, a length and a label."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from apneaviewer.formats.common.alignment import DAY_S, align, misfit
from apneaviewer.formats.common.annotations import StageRun, check_times, exported_episodes, hypnogram_from, stage_runs
from apneaviewer.formats.common.labels import artifact_channel, meaning_of
from apneaviewer.formats.common.limits import check_duration
from apneaviewer.formats.common.text import plain_words
from apneaviewer.formats.common.timestamps import Timeline, has_clock
from apneaviewer.formats.tables.table import Table, original_text, write_table
from apneaviewer.model import (
    Episode,
    EpisodeType,
    Floats,
    FormatError,
    Origin,
    Provenance,
    Recording,
    Scoring,
    Stage,
    Status,
    WindowLabel,
)
from apneaviewer.storage.records import from_plain, to_plain

COLUMNS = (
    "onset_s", "duration_s", "type", "spo2_nadir", "desaturation", "pulse", "confidence", "status",
    "label", "channel", "note", "window_s", "provenance",
)  # fmt: skip
_MEASURES = ("spo2_nadir", "desaturation", "pulse", "confidence")
_WINDOW_TYPES = {True: "respiratory_event", False: "normal_window", None: "other_window"}
_ONSET = r".*\b(onset|start|starttime|begin\w*|debut|anfang\w*|startzeit|inicio|comienzo|inizio)\b.*"
_TIME = r"(clock |elapsed )?(time|timestamp|datetime|date time|heure|zeit|uhrzeit|hora|ora|tempo|tiempo)( \w+)?"
_DURATION = r".*\b(duration|dur|length|duree|dauer|duracion|durata)\b.*"
_END = r".*\b(end|endtime|stop|offset|fin|ende|endzeit|fine|final)\b.*"
_LABELS = (
    r"type|typ|tipo|event ?type",
    r"(event|evenement|ereignis|evento|label|annotation|description|name|class|concept)( \w+)?",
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
        super().__init__(f"{table.path}: cannot tell which columns hold onset, duration and type; they are: {names}")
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
            raise table.error(0, column, "could be hours or minutes first; write 0:01:30 or seconds")
        return table.timeline(column).seconds % DAY_S
    units = {"ms": 0.001, "msec": 0.001, "min": 60.0, "minutes": 60.0}
    return table.numbers(column) * next(
        (units[w] for w in plain_words(table.header[column]).split() if w in units), 1.0
    )


def _times(table: Table, columns: Columns, recording: Recording | None) -> tuple[Floats, Floats, Timeline | None]:
    """Onsets, durations, and the clock that the onsets were read on, if any."""
    near = recording.start.date() if recording and recording.start else None
    timeline = None
    if any(has_clock(cell) for cell in table.column(columns.onset)[:3]):
        timeline = table.timeline(columns.onset, table.find(DATE_COLUMN), near)
    onsets = timeline.seconds if timeline else _seconds(table, columns.onset)
    if columns.duration is not None:
        durations = np.nan_to_num(_seconds(table, columns.duration))
    elif columns.end is None:
        durations = np.zeros(len(onsets))
    elif timeline:
        durations = (table.timeline(columns.end, near=near).seconds - onsets + DAY_S / 2) % DAY_S - DAY_S / 2
    else:
        durations = np.nan_to_num(_seconds(table, columns.end) - onsets)
    if np.isnan(onsets).any():
        raise table.error(int(np.isnan(onsets).argmax()), columns.onset, "is no onset")
    if timeline is None:
        table.check_not_day_numbers(columns.onset, onsets)
    return onsets, durations, timeline


def read_episode_table(table: Table, recording: Recording | None, columns: Columns | None = None) -> Scoring:
    columns = columns or guess_columns(table)
    if columns is None:
        raise UnknownColumnsError(table)
    if not all(0 <= i < len(table.header) for i in vars(columns).values() if i is not None):
        raise FormatError(f"{table.path}: the table has only {len(table.header)} columns")
    if not table.rows:
        return Scoring(table.path.name, notes=table.notes, files=(table.path,))
    onsets, durations, timeline = _times(table, columns, recording)
    check_duration(table.path, float(np.ptp(onsets)))
    first_s = float(onsets.min()) if timeline else 0.0
    scoring = _build(table, columns, np.round(onsets - first_s, 6).tolist(), np.round(durations, 6).tolist())
    if timeline is None:
        return scoring
    on_clock = place_by_clock(scoring, timeline, first_s, recording)
    if timeline.day:
        return on_clock
    elapsed = scoring.shifted(first_s)
    if re.search("elapsed|relative|offset", plain_words(table.header[columns.onset])):
        return elapsed
    if recording and not misfit(elapsed, recording) and (not recording.clock or misfit(on_clock, recording)):
        return replace(elapsed, notes=(*elapsed.notes, "Its times were read as elapsed time, not as clock time."))
    return on_clock


def place_by_clock(scoring: Scoring, timeline: Timeline, first_s: float, recording: Recording | None) -> Scoring:
    """For a scoring in clock time whose onsets now count from `first_s` of the timeline."""
    start = timeline.moment(first_s)
    notes: tuple[str, ...] = (timeline.note,) if timeline.note else ()
    if recording is None:
        notes += (f"It gives clock times and no recording is at hand, so onsets count from {start:%H:%M:%S}.",)
    return align(replace(scoring, notes=scoring.notes + notes), start, recording, dated=timeline.day is not None)


def _build(table: Table, columns: Columns, onsets: list[float], durations: list[float]) -> Scoring:
    # Further columns are trusted in our own tables only: elsewhere "pulse" or "status" may mean anything.
    patterns = {name: rf"{plain_words(name)}( s| bpm)?" for name in COLUMNS}
    is_ours = all(table.find(patterns[name]) is not None for name in COLUMNS[:5])
    places = {n: i for n in COLUMNS[3:] if is_ours and (i := table.find(patterns[n], [columns.label])) is not None}
    numbers = {name: table.numbers(places[name]).tolist() for name in (*_MEASURES, "window_s") if name in places}
    windows: list[WindowLabel] = []
    episodes, stages = [], []
    for row, (cells, onset_s, duration_s) in enumerate(zip(table.rows, onsets, durations, strict=True)):
        check_times(table.path, onset_s, duration_s)
        texts = {name: original_text(cells[index]) for name, index in places.items()}
        values = {name: column[row] for name, column in numbers.items() if not math.isnan(column[row])}
        word = original_text(cells[columns.label])
        label = texts.get("label", word)
        if (window_s := values.get("window_s", 0)) >= 1:
            apneic = next((verdict for verdict, name in _WINDOW_TYPES.items() if name == word.lower()), None)
            count = max(1, round(duration_s / window_s))
            check_duration(table.path, len(windows) + count)  # a window lasts a second or more
            windows += [WindowLabel(onset_s + i * window_s, window_s, label, apneic) for i in range(count)]
        elif isinstance(meaning := meaning_of(word), Stage):
            stages.append(StageRun(onset_s, duration_s, meaning))
        else:
            nadir, desaturation, pulse, confidence = (values.get(name) for name in _MEASURES)
            status = next((s for s in Status if s == texts.get("status", "").lower()), Status.UNREVIEWED)
            episodes.append(
                Episode(
                    onset_s, duration_s, meaning, label or (word if meaning is EpisodeType.OTHER else ""),
                    nadir, None, desaturation, pulse, confidence, status=status, note=texts.get("note", ""),
                    channel=texts.get("channel", artifact_channel(word) if meaning is EpisodeType.ARTIFACT else ""),
                )
            )  # fmt: skip
    provenance = _provenance(table.column(places["provenance"])) if "provenance" in places else None
    return Scoring(
        table.path.name,
        tuple(episodes),
        tuple(windows),
        hypnogram_from(stages),
        Origin.DETECTOR if provenance else Origin.IMPORTED,
        notes=table.notes,
        provenance=provenance,
        files=(table.path,),
    )


def _provenance(cells: list[str]) -> Provenance | None:
    try:
        return from_plain(Provenance, json.loads(max(cells)))
    except (ValueError, RecursionError):
        return None


def _window_runs(scoring: Scoring) -> Iterator[tuple[WindowLabel, float]]:
    """The first of each run of like windows, and the run's length."""
    first, length_s = None, 0.0
    for window in scoring.windows:
        if first and replace(first, onset_s=first.onset_s + length_s) == window:
            length_s += window.duration_s
            continue
        if first:
            yield first, length_s
        first, length_s = window, window.duration_s
    if first:
        yield first, length_s


def write_episode_table(path: Path, scoring: Scoring, recording: Recording | None) -> None:
    """Episodes, then stretches of windows, then stages. The first row holds the detector's provenance."""
    rows: list[dict[str, str | float | None]] = [
        {name: getattr(episode, name, None) for name in COLUMNS} for episode in exported_episodes(scoring)
    ]
    rows += [
        {
            "onset_s": w.onset_s,
            "duration_s": length_s,
            "type": _WINDOW_TYPES[w.apneic],
            "label": w.label,
            "window_s": w.duration_s,
        }
        for w, length_s in _window_runs(scoring)
    ]
    rows += [
        {"onset_s": run.onset_s, "duration_s": run.duration_s, "type": f"stage_{run.stage.name.lower()}"}
        for run in stage_runs(scoring.hypnogram)
    ]
    if rows and scoring.provenance and scoring.origin is Origin.DETECTOR:
        rows[0]["provenance"] = json.dumps(to_plain(scoring.provenance))
    write_table(path, COLUMNS, ([row.get(name) for name in COLUMNS] for row in rows))
