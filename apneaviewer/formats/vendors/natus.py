"""Natus logs: a clock time, and a text that holds the duration and the type."""

import re
from contextlib import suppress
from pathlib import Path

from apneaviewer.formats.common.errors import file_error
from apneaviewer.formats.common.timestamps import with_colons
from apneaviewer.formats.tables.episodes import guess_columns, read_episode_table, read_listed_episodes
from apneaviewer.formats.tables.table import read_table
from apneaviewer.model import FormatError, Recording, Scoring
from apneaviewer.model.language import english

_ENTRY = re.compile(r"(?i)\bstage - (w|n?[1-4]|r|rem|no stage)\b| - dur: *[0-9]")
_CLOCK = re.compile(
    r"(?i)(?<![0-9:.])[0-9]{1,2}([:.])[0-9]{2}\1[0-9]{2}(?:\.[0-9]+|,[0-9]+(?=[;\t]))?(?![0-9:])(?: ?[ap]m\b)?"
)
# What stands beside the text in cells of its own: the epoch, the day, a date.
_NUMBERS_BEFORE = re.compile(r'(?i)^(?:[\s,;"]|d?[0-9][0-9./-]*T?(?=[\s,;"]|$))+')
_NUMBERS_AFTER = re.compile(r'(?:[,;\t][0-9.]*+|[ "])++$')


def is_natus_log(text: str) -> bool:
    return any(_ENTRY.search(line) and _CLOCK.search(line) for line in text.splitlines())


def read_natus_log(path: Path, text: str, recording: Recording | None) -> Scoring:
    """A header may be missing, and the text may hold commas that are not quoted."""
    table = None
    with suppress(FormatError):
        table = read_table(path, text)
    if table and (columns := guess_columns(table)):
        for row in table.rows:
            row[columns.onset] = with_colons(row[columns.onset])
        return read_episode_table(table, recording, columns)
    rows: list[tuple[int, str, str, str]] = []
    for number, line in enumerate(text.splitlines(), 1):
        if clock := _CLOCK.search(line := line[:400]):
            sides = (_NUMBERS_BEFORE.sub("", side) for side in (line[clock.end() :], line[: clock.start()]))
            label = next((_NUMBERS_AFTER.sub("", side) for side in sides if side), "")
            if not label.endswith(":"):  # such as `Creation Date:` above the entries
                rows.append((number, with_colons(clock[0]), "", label))
        elif _ENTRY.search(line):
            raise file_error(path, english("line {line} has no valid time"), line=number)
    return read_listed_episodes(path, rows, recording)
