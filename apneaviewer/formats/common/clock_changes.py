"""Nights in which the clocks change. Most files give local time and do not say whether their clock followed."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from apneaviewer.formats.common.alignment import ANONYMOUS_DATE, DAY_S, NO_START_TIME, clock_offset
from apneaviewer.formats.common.timestamps import Timeline
from apneaviewer.model import Floats, Recording, Span
from apneaviewer.model.language import english

HOUR_S = 3600.0
_DISORDER_S = 60.0
"""Rows may be out of order by this much without any change of the clock."""

_WENT_BACK = english("The clocks went back an hour in this night. The rows were taken in their order.")
_WENT_BACK_UNSEEN = english(
    "The clocks went back an hour in this night, and the later times were moved to match. Where the order of the rows "
    "does not settle a time in the repeated hour, it was taken as the earlier; check those."
)
_WENT_FORWARD = english("The clocks went forward an hour in this night. The times after that were moved to match.")
_MAY_HAVE_CHANGED = english(
    "In some countries the clocks change in this night. The times show no change and were taken as written; "
    "check that the later ones are not off by an hour."
)
_MOVED_FROM_UTC = english("Its times are in UTC, and were moved to this computer's time zone (UTC{offset}).")
_MAY_BE_UTC = english(
    "Its times are marked as UTC, and were taken as written. Check them against the traces: in this computer's time "
    "zone they would need an offset of {seconds} s."
)
_LEFT_IN_UTC = english(
    "Its times are in UTC, and were taken as written. If the recording's clock was not in UTC, give an offset."
)


def _change_here(day: date) -> tuple[int, int] | None:
    """As `_changes_on`, by this computer's own time zone."""
    for hour in range(24):
        moment = datetime(day.year, day.month, day.day, hour, 30)
        with suppress(OSError, OverflowError, ValueError):
            if abs(shift_s := moment.timestamp() - moment.replace(fold=1).timestamp()) == HOUR_S:
                return (1 if shift_s > 0 else -1), hour
    return None


def _changes_on(day: date) -> tuple[int, tuple[int, ...]]:
    """Back (-1), forward (1) or neither, and the hours that are repeated or skipped in one country or another."""
    if day.weekday() == 6:
        week, is_last = (day.day + 6) // 7, (day + timedelta(7)).month != day.month
        if is_last and day.month in (3, 10):  # Europe
            return (1 if day.month == 3 else -1), (2, 1, 3)
        if (day.month, week) == (11, 1):  # North America
            return -1, (1,)
        if (day.month, week) == (4, 1):  # Australia and New Zealand
            return -1, (2,)
        if (day.month, week) in ((3, 2), (10, 1)) or (is_last and day.month == 9):  # the same three
            return 1, (2,)
    return 0, ()


def _candidates(first_day: date, seconds: Floats) -> Iterator[tuple[int, float]]:
    """Each direction with the start of its hour, in seconds from midnight of the first day."""
    for days in range(int(seconds.min() // DAY_S), min(int(seconds.max() // DAY_S), 30) + 1):
        direction, hours = _changes_on(day := first_day + timedelta(days))
        changes = dict.fromkeys(filter(None, (_change_here(day), *((direction, hour) for hour in hours))))
        yield from ((direction, days * DAY_S + hour * HOUR_S) for direction, hour in changes)


def _night_of(timeline: Timeline, recording: Recording | None) -> tuple[date | None, Span]:
    """The timeline's first day, and the start and end of its night. A scoring's recording may know them better."""
    first_s = float(timeline.seconds.min())
    if not recording or not recording.clock:
        return timeline.day, (first_s, float(timeline.seconds.max()))
    start_s = first_s - clock_offset(timeline.moment(first_s), recording, dated=timeline.day is not None)
    day = timeline.day or (recording.start.date() - timedelta(start_s // DAY_S) if recording.start else None)
    return day, (start_s, start_s + recording.duration_s)


def through_clock_changes(timeline: Timeline, recording: Recording | None = None) -> Timeline:
    """The timeline in seconds that really passed."""
    seconds = timeline.seconds
    if timeline.utc_offset_s is not None or len(seconds) == 0:
        return _from_utc(timeline, recording)
    if 4 * (np.diff(seconds) < 0).sum() > 3 * len(seconds) and seconds[0] > seconds[-1]:  # the newest row comes first
        turned = through_clock_changes(replace(timeline, seconds=seconds[::-1]), recording)
        return replace(turned, seconds=turned.seconds[::-1])
    day, night = _night_of(timeline, recording)
    began_s = min(night[0], seconds.min()) if abs(night[0] - seconds.min()) < DAY_S else seconds.min()
    known = list(_candidates(day, np.append(seconds, began_s))) if day else []
    known = [
        (direction, hour_s) for direction, hour_s in known if began_s < hour_s + HOUR_S and seconds.max() >= hour_s
    ]
    if (repeated := _after_repeat(seconds, [hour_s for direction, hour_s in known if direction < 0])) is not None:
        is_in_order = (np.diff(moved := seconds + HOUR_S * repeated) >= -_DISORDER_S).all()
        return _noted(replace(timeline, seconds=moved), _WENT_BACK if is_in_order else _WENT_BACK_UNSEEN)
    for hour_s in (hour_s for direction, hour_s in known if direction > 0 and began_s < hour_s):
        later = seconds >= hour_s
        if later.any() and seconds[later].min() >= hour_s + HOUR_S:
            overshoot_s = seconds.max() - night[1]
            if 0 < overshoot_s <= HOUR_S or _skips_just(seconds, hour_s) or _is_here(day, 1, hour_s):
                return _noted(replace(timeline, seconds=seconds - HOUR_S * later), _WENT_FORWARD)
    for hour_s in (hour_s for direction, hour_s in known if direction < 0 and _is_here(day, -1, hour_s)):
        # Few rows may show no step back. Those of a clock that did not follow would reach the recording's last hour.
        later = seconds >= hour_s + HOUR_S
        if recording and later.any() and seconds.max() + HOUR_S <= night[1]:
            return _noted(replace(timeline, seconds=seconds + HOUR_S * later), _WENT_BACK_UNSEEN)
    unsettled = any(direction < 0 or not (seconds // HOUR_S == hour_s // HOUR_S).any() for direction, hour_s in known)
    return _noted(timeline, _MAY_HAVE_CHANGED) if unsettled and recording else timeline


def signal_timeline(timeline: Timeline, added_to: Recording | None) -> Timeline:
    """Like `through_clock_changes`. Close rows show a change by themselves, so the recording only gives the date."""
    if timeline.utc_offset_s is not None:
        return _from_utc(timeline, added_to)
    dated = replace(timeline, day=_night_of(timeline, added_to)[0])
    return replace(through_clock_changes(dated), day=timeline.day)


def _from_utc(timeline: Timeline, recording: Recording | None) -> Timeline:
    """Some programs write true UTC, and others put a Z after local time. Only a plainly better fit moves them."""
    if timeline.utc_offset_s != 0 or timeline.notes or not timeline.day or not recording or not recording.clock:
        return timeline
    clock, duration_s = recording.clock, recording.duration_s
    is_dated = recording.start is not None and clock.date() != ANONYMOUS_DATE

    def outside_s(shift_s: float) -> float:
        first_s = clock_offset(timeline.moment(timeline.seconds.min() + shift_s), recording, dated=True)
        return max(0.0, -first_s) + max(0.0, first_s + float(np.ptp(timeline.seconds)) - duration_s)

    with suppress(OSError, OverflowError, ValueError):
        # The recording's axis does not follow a change of the clock, so the offset at its start holds throughout.
        local = (clock if is_dated else timeline.moment(timeline.seconds.min())).astimezone()
        zone_s = (local.utcoffset() or timedelta()).total_seconds()
        as_written_s, moved_s = outside_s(0), outside_s(zone_s)
        if moved_s <= _DISORDER_S < as_written_s or moved_s < as_written_s - HOUR_S / 2:
            moved = replace(timeline, seconds=timeline.seconds + zone_s, utc_offset_s=zone_s)
            return _noted(moved, _MOVED_FROM_UTC.format(offset=f"{local:%z}"))
        if zone_s:
            return _noted(timeline, _MAY_BE_UTC.format(seconds=f"{zone_s:.0f}"))
    return _noted(timeline, _LEFT_IN_UTC)


def _noted(timeline: Timeline, note: str) -> Timeline:
    return replace(timeline, clock_note=note)


def _after_repeat(seconds: Floats, known_hours: list[float]) -> Floats | None:
    """1 for each row after the clock went back, or None if the rows show no such step."""
    steps = np.diff(seconds)
    backward = np.flatnonzero(steps < -_DISORDER_S)
    in_one_hour = backward[seconds[backward] // HOUR_S == seconds[backward + 1] // HOUR_S]
    repeats = [row for row in in_one_hour.tolist() if seconds[row] // HOUR_S * HOUR_S in known_hours]
    if not repeats and len(backward) == 1 and len(seconds) > 20:
        # On any date, rows that follow each other closely and then step back an hour leave no doubt.
        is_whole_hour = abs(steps[backward[0]] + HOUR_S) <= 2 * np.median(steps) <= 2 * _DISORDER_S
        repeats = backward.tolist() if is_whole_hour and seconds.min() < seconds[backward[0] + 1] else []
    if not repeats:
        return None
    # A table that is grouped by type goes through the night several times.
    restarts = np.append(np.setdiff1d(backward, repeats), len(steps))
    later = seconds > seconds[repeats[0]] if len(restarts) == 1 else seconds // HOUR_S > seconds[repeats[0]] // HOUR_S
    for row in repeats:
        later[row + 1 : restarts[np.searchsorted(restarts, row)] + 1] = True
    if len(restarts) == 1:
        later[: repeats[0] + 1] = False
    return later.astype(float)


def _skips_just(seconds: Floats, hour_s: float) -> bool:
    """Whether rows that follow each other closely leave out that hour and no more."""
    before, after = seconds[seconds < hour_s], seconds[seconds >= hour_s]
    return len(before) > 0 and after.min() - before.max() <= HOUR_S + _DISORDER_S


def _is_here(first_day: date | None, direction: int, hour_s: float) -> bool:
    """Whether this computer's own time zone skips or repeats that hour."""
    days, hour = divmod(int(hour_s // HOUR_S), 24)
    return first_day is not None and _change_here(first_day + timedelta(days)) == (direction, hour)


def change_at_seam(start: datetime, end: datetime, following: datetime) -> timedelta:
    """By how much the clock was set during one part of a night, if the next starts an hour off from its end."""
    midnight = datetime.combine(start.date(), datetime.min.time())
    span_s = np.array([(moment - midnight).total_seconds() for moment in (start, end)])
    for direction, hour_s in _candidates(start.date(), span_s):
        is_during = span_s[0] < hour_s + HOUR_S and hour_s <= span_s[1] + _DISORDER_S
        if is_during and abs((following - end).total_seconds() - direction * HOUR_S) <= _DISORDER_S:
            return timedelta(hours=direction)
    return timedelta()


def lengths_between(onsets: Timeline, ends: Timeline, recording: Recording | None) -> Floats:
    """From each onset to its end, as written, also where midnight or a change of the clock lies between them."""
    zones_s = (ends.utc_offset_s or 0) - (onsets.utc_offset_s or 0)
    lengths = (ends.seconds - zones_s - onsets.seconds + DAY_S / 2) % DAY_S - DAY_S / 2
    ends_early_in_hour = (onsets.seconds + lengths) // HOUR_S == onsets.seconds // HOUR_S
    lengths[(lengths < -HOUR_S + 600) & ends_early_in_hour] += HOUR_S
    if onsets.utc_offset_s is None and (day := _night_of(onsets, recording)[0]):
        for hour_s in (hour_s for direction, hour_s in _candidates(day, onsets.seconds) if direction > 0):
            leaps = (onsets.seconds < hour_s) & (onsets.seconds + lengths >= hour_s + HOUR_S)
            lengths[leaps & (lengths < HOUR_S + 600)] -= HOUR_S
    return lengths


def onsets_on_axis(
    timeline: Timeline, recording: Recording | None, zero_s: float | None = None
) -> tuple[Floats, tuple[str, ...]]:
    """Clock times as seconds from the recording's start, and what the user should know of that.

    Without a recording's clock they count from `zero_s`, a start that the file states, or else from the first.
    """
    timeline = through_clock_changes(timeline, recording)
    first_s = float(timeline.seconds.min()) if zero_s is None else zero_s
    start, notes, offset_s = timeline.moment(first_s), timeline.notes, 0.0
    if recording and recording.clock:
        offset_s = clock_offset(start, recording, dated=timeline.day is not None)
    elif recording:
        notes += (NO_START_TIME.format(time=f"{start:%H:%M:%S}"),)
    elif zero_s is None:
        text = english("It gives clock times and no recording is at hand, so onsets count from {time}.")
        notes += (text.format(time=f"{start:%H:%M:%S}"),)
    return np.round(timeline.seconds - first_s + offset_s, 6), notes
