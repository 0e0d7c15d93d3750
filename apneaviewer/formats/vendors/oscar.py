"""OSCAR's export of details, which mixes a CPAP's events with its measurements."""

import re
from dataclasses import replace

from apneaviewer.formats.common.alignment import clock_offset
from apneaviewer.formats.common.labels import meaning_of
from apneaviewer.formats.edf.scoring import from_event_ends
from apneaviewer.formats.tables.episodes import Columns, read_episode_table
from apneaviewer.formats.tables.table import Table
from apneaviewer.model import EpisodeType, Recording, Scoring
from apneaviewer.model.language import english

_TIME, _SESSION, _EVENT, _DURATION = range(4)
_MEASUREMENT = re.compile(
    r"(?i)(mask)?pressure(set)?|[ie]+pap\w*|ps|flg|leak(total)?|spo2|pulse|resprate|minutevent|tidalvolume|snore"
)


def is_oscar_details(text: str) -> bool:
    return re.search(r"(?i)DateTime\W+Session\W+Event\W+Data/Duration", text[:1000]) is not None


def read_oscar_details(table: Table, recording: Recording | None) -> Scoring:
    """An export may span months. With a recording, only the sessions that reach into it are read."""
    columns = Columns(_TIME, _EVENT, _DURATION)
    if len(table.header) <= _DURATION or not table.rows:
        return read_episode_table(table, recording, columns)
    sessions, notes = set(table.column(_SESSION)), table.notes
    if recording and recording.start:
        timeline = table.timeline(_TIME, near=recording.start.date())
        times = timeline.seconds + clock_offset(timeline.moment(0), recording, dated=timeline.day is not None)
        inside = (times >= 0) & (times <= recording.duration_s)
        here = {row[_SESSION] for row, is_inside in zip(table.rows, inside, strict=True) if is_inside}
        if here and here != sessions:
            text = english("{count} sessions lie outside the recording and were left out.")
            sessions, notes = here, (*notes, text.format(count=len(sessions - here)))
    kept = [
        i
        for i, row in enumerate(table.rows)
        if row[_SESSION] in sessions
        and not (_MEASUREMENT.fullmatch(row[_EVENT]) and meaning_of(row[_EVENT]) is EpisodeType.OTHER)
    ]
    events = replace(table, rows=[table.rows[i] for i in kept], lines=[table.lines[i] for i in kept], notes=notes)
    return from_event_ends(read_episode_table(events, recording, columns))
