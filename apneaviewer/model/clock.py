"""Times and dates as people read them."""

from datetime import date, datetime, timedelta

from apneaviewer.model.language import local_date


def format_time(time_s: float, start: datetime | None) -> str:
    """The clock time, or the elapsed time where the recording's start is unknown."""
    if start is not None:
        return f"{start + timedelta(seconds=time_s):%H:%M:%S}"
    minutes, seconds = divmod(int(abs(time_s)), 60)
    return f"{'−' if time_s <= -1 else ''}{minutes // 60:02d}:{minutes % 60:02d}:{seconds:02d}"


def format_duration(seconds: float) -> str:
    """`24 s`, `5 min` or `7 h 32 min`."""
    if seconds < 120:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours} h {minutes} min" if minutes else f"{hours} h"


def format_date(day: date) -> str:
    return local_date(*day.isoformat()[:10].split("-"))


def format_date_and_time(moment: datetime) -> str:
    """To the minute."""
    return f"{format_date(moment)} {moment:%H:%M}"
