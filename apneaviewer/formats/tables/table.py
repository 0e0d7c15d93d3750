"""Delimited text, as people and spreadsheets save it."""

import csv
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from apneaviewer.formats.common.errors import file_error
from apneaviewer.formats.common.limits import MAX_TABLE_CELLS, MAX_TABLE_CHARACTERS, MAX_TABLE_ROWS, check_channels
from apneaviewer.formats.common.text import plain_words
from apneaviewer.formats.common.timestamps import (
    TimeError,
    Timeline,
    has_clock,
    parse_timeline,
    unix_timeline,
    with_colons,
)
from apneaviewer.model import Floats, FormatError
from apneaviewer.model.language import english

_DELIMITERS = ",;\t|"
_NO_VALUE = re.compile(r"|[-–—.?]+|nan|n/?a|#n/a|null|none", re.IGNORECASE)
_NUMERIC = re.compile(r"[-+]?[0-9.,]*[0-9][0-9.,]*(?:[eE][-+]?[0-9]{1,3})?")
_UNIT = re.compile(r"[\[(].*[\])]|-+|%|m?s|sec|min|bpm|h+:mm.*|[mµu]V|cmH2O|\w+/(s|min)", re.IGNORECASE)
_TOTAL = re.compile(r"total[e]?|totals|sum|summe|gesamt")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9][0-9]{{0,2}}(?:\{mark}[0-9]{{3}})+") for mark in ".,"}
_SECONDS_PER_UNIT = {"ms|msecs?|millis(ec(onds?)?)?": 0.001, "mins?|minut(es?|en|os|i)": 60.0, "hours?": 3600.0}
# Where decimals take a comma, spreadsheets also start a cell after each semicolon.
_FORMULA = r"(?=[\t\r\n]| *[-=+@'])"


def spreadsheet_text(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would take it for a formula."""
    return re.sub(f"(^|;){_FORMULA}", r"\1'", text)


def original_text(cell: str) -> str:
    """Undoes `spreadsheet_text`."""
    return re.sub(f"(^|;)'{_FORMULA}", r"\1", cell)


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> None:
    """UTF-8 CSV. None is an empty cell. Excel needs a byte-order mark to show accents, so such a table gets one."""
    text = io.StringIO(newline="")
    csv.writer(text).writerows([header, *([_cell(value) for value in row] for row in rows)])
    content = text.getvalue()
    path.write_bytes(content.encode("utf-8" if content.isascii() else "utf-8-sig", errors="replace"))


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    return "" if value is None else f"{round(value, 4) + 0:.12g}"


def _bare_number(cell: str) -> str:
    """Without spaces or apostrophes between thousands, a unit, or a spreadsheet's wrapping."""
    cell = unicodedata.normalize("NFKC", cell)
    return re.sub(r"[\s'’=\"]|(?<=[0-9\s])(?:%|s|sec|bpm)$", "", cell).replace("−", "-")


def is_value(cell: str) -> bool:
    return bool(_NUMERIC.fullmatch(_bare_number(cell))) or has_clock(cell)


@dataclass(frozen=True)
class Table:
    path: Path
    header: list[str]
    """With the units of a row of units, if there is one. Empty strings if the table has no header."""
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    notes: tuple[str, ...]

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def find(self, pattern: str, skip: Iterable[int | None] = ()) -> int | None:
        """The first column whose name, in plain words, matches whole."""
        return next((i for i in self.find_all(pattern) if i not in skip), None)

    def find_all(self, pattern: str) -> list[int]:
        return [i for i, names in enumerate(self._names) if any(re.fullmatch(pattern, name) for name in names)]

    @cached_property
    def _names(self) -> list[tuple[str, str]]:
        """Each as written, and with the words of a name such as `StartTime` parted."""
        return [(plain_words(name), plain_words(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))) for name in self.header]

    def with_column(self, column: int, cells: Iterable[str]) -> "Table":
        rows = [[*row[:column], cell, *row[column + 1 :]] for row, cell in zip(self.rows, cells, strict=True)]
        return replace(self, rows=rows)

    def with_usual_clock(self, column: int | None) -> "Table":
        """For a column that is known to hold times. Anywhere else, `12.03.24` may be a date."""
        if column is None or not self.rows or with_colons(self.rows[0][column]) == self.rows[0][column]:
            return self
        return self.with_column(column, map(with_colons, self.column(column)))

    def seconds(self, column: int) -> Floats:
        """Numbers in the unit of time that the column's name gives."""
        units = (factor for unit, factor in _SECONDS_PER_UNIT.items() if column in self.find_all(rf".*\b({unit})\b.*"))
        return self.numbers(column) * next(units, 1.0)

    def error(self, row: int, column: int, problem: str) -> FormatError:
        """`problem` follows the cell's text, or has a field `{text}` for it."""
        name = self.header[column] or english("column {number}").format(number=column + 1)
        text = repr(self.rows[row][column][:40])
        problem = problem.replace("{text}", text) if "{text}" in problem else f"{text} {problem}"
        cause = english("line {line}, {column}: {problem}")
        return file_error(self.path, cause, line=self.lines[row], column=name, problem=problem)

    def numbers(self, column: int) -> Floats:
        """NaN where a cell says that there is no value."""
        known: dict[str, float] = {}
        for row, cell in enumerate(cells := self.column(column)):
            if cell not in known:
                known[cell] = math.nan if _NO_VALUE.fullmatch(cell) else self._number(row, column)
        return np.array([known[cell] for cell in cells])

    def unix_times(self, column: int) -> Timeline | None:
        """None unless the column counts from 1970."""
        if not re.fullmatch(r"[0-9]{9,19}([.,][0-9]+)?|[0-9][.,][0-9]+[eE]\+?(09|9|1[0-8])", self.rows[0][column]):
            return None
        numbers = self.numbers(column)
        return None if np.isnan(numbers).any() else unix_timeline(numbers)

    def check_not_day_numbers(self, column: int, times: Floats) -> None:
        """A spreadsheet's bare dates, such as 44269.997, would pass for seconds."""
        if len(times) > 1 and 25_000 < times.min() < 80_000 and 0 < np.ptp(times) < 2:
            raise self.error(
                0, column, english("{text} looks like a spreadsheet's day number; format the column as a time")
            )

    def timeline(self, column: int, date_column: int | None = None, near: date | None = None) -> Timeline:
        cells = self.column(column)
        if date_column is not None and date_column != column:
            days = (re.sub(r"[ T]0?0:00(:00)?$", "", day) for day in self.column(date_column))
            cells = [f"{day} {cell}" for day, cell in zip(days, cells, strict=True)]
        try:
            return parse_timeline(cells, near)
        except TimeError as error:
            culprit = date_column if date_column is not None and has_clock(self.rows[error.index][column]) else column
            raise self.error(
                error.index, culprit, english("{text} is not a valid time or date; write 2024-01-31 23:59:30")
            ) from None

    def _number(self, row: int, column: int) -> float:
        text = _bare_number(self.rows[row][column])
        if not _NUMERIC.fullmatch(text):
            raise self.error(row, column, english("{text} is not a number"))
        decimal = _decimal_mark_of(text) or self._decimal_mark
        if decimal is None and (marks := set(text) & set(".,")):
            decimal = "," if self.delimiter == ";" else "."
            if marks != {decimal}:
                raise self.error(
                    row,
                    column,
                    english("{text} could hold a decimal or a thousands mark; save without thousands marks"),
                )
        try:
            value = float(text.replace("." if decimal == "," else ",", "").replace(",", "."))
        except ValueError:
            value = math.inf
        if abs(value) > 1e30:
            raise self.error(row, column, english("{text} is not a number"))
        return value

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The one that the table's unambiguous numbers use."""
        cells = {_bare_number(cell) for row in self.rows[:5000] for cell in row}
        marks = {_decimal_mark_of(cell) for cell in cells if _NUMERIC.fullmatch(cell) and _is_one_number(cell)} - {None}
        return marks.pop() if len(marks) == 1 else None


def _is_one_number(text: str) -> bool:
    """Not a date such as 14.03.2021."""
    return all(text.count(mark) < 2 for mark in ".,")


def _decimal_mark_of(text: str) -> str | None:
    """None where the number has no mark, or one that could part thousands."""
    marks = re.findall("[.,]", text)
    if not marks or (len(marks) == 1 and _GROUPED[marks[0]].fullmatch(text)):
        return None
    if _GROUPED[marks[0]].fullmatch(text):
        return "." if marks[0] == "," else ","
    return marks[-1]


def _records(text: str, delimiter: str) -> Iterable[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    in_data = False
    for cells in reader:
        cells = [cell.strip() for cell in cells]
        is_comment = bool(cells) and cells[0].startswith("#") and cells[0] != "#" and not any(map(is_value, cells[1:]))
        # Some programs write the header as a comment.
        if any(cells) and not (is_comment and (in_data or len(cells) < 3)):
            yield reader.line_num, cells
            in_data = in_data or (len(cells) > 1 and any(map(is_value, cells)))


def _usual_width(records: list[tuple[int, list[str]]]) -> tuple[int, int]:
    """How many rows share the most common number of cells, and that number."""
    widths = Counter(len(cells) for _, cells in records if len(cells) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def read_table(path: Path, text: str) -> Table:
    """Finds the delimiter, and the header below any title."""
    try:
        samples = {d: list(islice(_records(text[:200_000], d), 200)) for d in _DELIMITERS}
        # A decimal comma can split every row evenly too, but never the header.
        delimiter = max(_DELIMITERS, key=lambda d: (_usual_width(samples[d])[0], d != ","))
        width = _usual_width(samples[delimiter])[1]
        check_channels(path, width)
        _check_size(path, text, delimiter)
        records = [r for r in _records(text, delimiter) if not r[1][0].lower().startswith("sep=")] if width else []
    except csv.Error as error:
        raise file_error(path, english("not a readable table ({error})"), error=error) from None
    if not records:
        raise file_error(path, english("not a recording or scoring that apneaviewer knows"))
    if "\n" in records[-1][1][-1] and text.count('"') % 2:
        raise file_error(path, english("a quotation mark is opened and never closed"))
    header, first = _find_header([cells for _, cells in records[:200]])
    width = len(header) or width
    header = header or [""] * width
    body = [(line, cells) for line, cells in records[first:] if cells != records[first - 1][1] or not any(header)]
    notes = []
    while body and _is_footer(body[-1][1]):
        notes.append(english("Line {body} is no row of the table and was left out.").format(body=body.pop()[0]))
    for line, cells in body:
        if any(cells[width:]):
            raise file_error(
                path,
                english("line {line} has {count} cells, but the table has {width} columns"),
                line=line,
                count=len(cells),
                width=width,
            )
    rows = [(cells + [""] * width)[:width] for _, cells in body]
    return Table(path, header, rows, [line for line, _ in body], delimiter, tuple(notes))


def _check_size(path: Path, text: str, delimiter: str) -> None:
    """By counting alone, since splitting a table that is too large would take a minute and gigabytes."""
    rows = max(text.count("\n"), text.count("\r"))
    if len(text) > MAX_TABLE_CHARACTERS or rows > MAX_TABLE_ROWS or rows + text.count(delimiter) > MAX_TABLE_CELLS:
        cause = english(
            "a table of {rows} rows and {size} MB is past the limit of 2 million rows, 12 million cells or 64 MB"
        )
        raise file_error(path, cause, rows=f"{rows:,}", size=round(len(text) / 1e6))


def _is_footer(cells: list[str]) -> bool:
    return bool(_TOTAL.fullmatch(plain_words(cells[0]))) or (sum(map(bool, cells)) < 2 and not is_value(cells[0]))


def _find_header(rows: list[list[str]]) -> tuple[list[str], int]:
    """The header and the index of the first row of data: it is the fullest row of names before the data."""
    filled = [sum(map(bool, cells)) for cells in rows]
    names = [i for i, cells in enumerate(rows[:40]) if filled[i] > 1 and not any(map(is_value, cells))]
    if not names:
        return [], next((i for i, cells in enumerate(rows) if filled[i] > 1 and any(map(is_value, cells))), 0)
    units = {
        i
        for i, cells in enumerate(rows[:41])
        if 2 * sum(bool(_UNIT.fullmatch(cell)) for cell in cells) > filled[i] and not any(map(is_value, cells))
    }

    def rank(i: int) -> tuple[bool, int, int]:
        following = rows[i + 1 + (i + 1 in units) :][:1]
        return any(is_value(cell) for cells in following for cell in cells), filled[i], i

    header = rows[max((i for i in names if i not in units), key=rank, default=names[0])]
    at = rows.index(header)  # it may be repeated on every page
    if at + 1 in units:
        unit_row = rows[at + 1] + [""] * len(header)
        bare = (unit.strip("[]()-") for unit in unit_row)
        return [f"{name} [{unit}]" if unit else name for name, unit in zip(header, bare, strict=False)], at + 2
    return header, at + 1
