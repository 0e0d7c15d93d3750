"""Clock times and dates, however a table spells them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from apneaviewer.formats.common.alignment import DAY_S
from apneaviewer.formats.common.limits import YEARS
from apneaviewer.formats.common.text import plain_words
from apneaviewer.model import Floats

_CLOCK = re.compile(
    r"(?<![0-9:])([0-9]{1,3}):([0-9]{1,2})(?::([0-9]{1,2}(?:[.,][0-9]+)?))?\s*(?:([ap])\.?\s?m\b\.?)?"
    r"(?:\s*(?:z\b|utc\b|gmt\b|[+-][0-9]{2}:?[0-9]{2}$))?",
    re.IGNORECASE,
)
_MONTHS = (
    "jan|ene|gen", "fe[bv]", "mar|mrz", "a[pvb]r", "ma[yig]", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ckt]t", "nov", "de[cz]|dic",
)  # fmt: skip
_STAND_IN_DATE = date(2000, 1, 1)


class TimeError(ValueError):
    """A cell that is no time."""

    def __init__(self, index: int) -> None:
        super().__init__(index)
        self.index = index


@dataclass(frozen=True)
class Timeline:
    seconds: Floats
    """From midnight of `day`."""
    day: date | None
    note: str = ""

    def moment(self, seconds: float) -> datetime:
        return datetime.combine(self.day or _STAND_IN_DATE, datetime.min.time()) + timedelta(seconds=seconds)


def has_clock(text: str) -> bool:
    return _CLOCK.search(text) is not None


def _split(text: str) -> tuple[float, str] | None:
    """Seconds since midnight, and what is left for the date."""
    clock = _CLOCK.search(text)
    if not clock:
        # A spreadsheet drops the time of a stamp that falls on midnight.
        return (0.0, text) if any(_dates(text)) else None
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if clock[4]:
        hour = hour % 12 + (12 if clock[4].lower() == "p" else 0)
    if minute > 59 or second > 60:
        return None
    return hour * 3600 + minute * 60 + second, f"{text[: clock.start()].rstrip('Tt')} {text[clock.end() :]}".strip()


@lru_cache(maxsize=256)
def _dates(text: str) -> tuple[date | None, date | None]:
    """The date read with the day first, and with the month first."""
    words = re.findall(r"[a-z]+|[0-9]{1,8}", plain_words(text))
    numbers = [word for word in words if word.isdigit()]
    # The last name wins, since a weekday such as "martes" may come before the month.
    months = [i + 1 for word in words for i, pattern in enumerate(_MONTHS) if re.match(pattern, word)][-1:]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    values = [int(number) for number in numbers]
    if len(values) == 2 and months:
        day, year = values[::-1] if len(numbers[0]) == 4 else values
        return (found := _valid_date(year, months[0], day)), found
    if len(values) != 3:
        return None, None
    if len(numbers[0]) == 4:
        return (found := _valid_date(*values)), found
    if re.search(r"[0-9]\.[0-9]+\.", text) and (found := _valid_date(*values[::-1])):
        return found, found  # those who write dates with points put the day first
    return _valid_date(values[2], values[1], values[0]), _valid_date(values[2], values[0], values[1])


def full_year(year: int) -> int:
    """Two digits stand for 1985 to 2084, as in EDF."""
    return year + (0 if year > 99 else 1900 if year >= 85 else 2000)


def _valid_date(year: int, month: int, day: int) -> date | None:
    year = full_year(year)
    try:
        return date(year, month, day) if year in YEARS else None
    except ValueError:
        return None


def roll_over_midnight(seconds: Floats) -> Floats:
    """Times of day in a night's order: a step of over 12 hours crosses midnight."""
    return np.unwrap(seconds, period=DAY_S)


def parse_timeline(cells: Sequence[str], near: date | None = None) -> Timeline:
    """A column of clock times, with or without dates. `near` settles whether 01/02 is in January."""
    parts = []
    for index, cell in enumerate(cells):
        if (part := _split(cell)) is None or (part[1] and not any(_dates(part[1]))):
            raise TimeError(index)
        parts.append(part)
    clocks = np.array([clock for clock, _ in parts])
    if not parts or not all(text for _, text in parts):
        return Timeline(roll_over_midnight(clocks), None)
    readings = []
    for order in (0, 1):
        days = [day for _, text in parts if (day := _dates(text)[order])]
        if len(days) == len(parts):
            readings.append(Timeline(clocks + DAY_S * np.array([(day - days[0]).days for day in days]), days[0]))
    if not readings:
        raise TimeError(next(i for i, (_, text) in enumerate(parts) if not _dates(text)[0]))
    # The wrong order turns the next day into the next month.
    shortest = min(np.ptp(reading.seconds) for reading in readings)
    readings = [reading for reading in readings if np.ptp(reading.seconds) == shortest]
    if len({reading.day for reading in readings}) == 1:
        return readings[0]
    if near:
        return min(readings, key=lambda reading: abs((reading.day or near) - near))
    note = f"The date {parts[0][1]} could be {readings[0].day} or {readings[1].day}, so only the time of day is used."
    return Timeline(readings[0].seconds, None, note)
