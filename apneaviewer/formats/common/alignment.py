"""Placing a scoring on a recording's time axis."""

from dataclasses import replace
from datetime import date, datetime

from apneaviewer.model import Recording, Scoring

DAY_S = 86_400.0
ANONYMOUS_DATE = date(1985, 1, 1)
"""What EDF files give when the true date is withheld."""
_SLACK_S = 60.0


def seconds_of_day(moment: datetime) -> float:
    return moment.hour * 3600 + moment.minute * 60 + moment.second + moment.microsecond / 1e6


def align(scoring: Scoring, start: datetime | None, recording: Recording | None, *, dated: bool) -> Scoring:
    """Shift a scoring whose times count from `start`. Unless it is `dated`, only the time of day is trusted."""
    if recording is None or start is None:
        return scoring
    if recording.clock is None:
        note = f"The recording has no start time, so {start:%H:%M:%S} in the scoring was taken as its start."
        return replace(scoring, notes=(*scoring.notes, note))
    if dated and recording.start and ANONYMOUS_DATE not in (start.date(), recording.start.date()):
        offset_s = (start - recording.start).total_seconds()
    else:
        # Of the days on which that time could fall, take the one nearest the middle of the recording.
        offset_s = seconds_of_day(start) - seconds_of_day(recording.clock)
        offset_s += DAY_S * round((min(recording.duration_s, DAY_S - 7200) / 2 - offset_s) / DAY_S)
    return scoring.shifted(offset_s) if offset_s else scoring


def with_offset(scoring: Scoring, offset_s: float, recording: Recording | None) -> Scoring:
    """Later by the user's offset, with its note of a misfit judged anew."""
    before = recording and misfit(scoring, recording)
    notes = tuple(text for text in scoring.notes if text != before)
    scoring = scoring.shifted(offset_s)
    after = recording and misfit(scoring, recording)
    return replace(scoring, notes=(*notes, after) if after else notes)


def misfit(scoring: Scoring, recording: Recording) -> str | None:
    """Says so if much of the scoring lies outside the recording."""
    if not recording.channels:
        return None
    onsets = [e.onset_s for e in scoring.episodes if e.type.is_respiratory] + [w.onset_s for w in scoring.windows]
    if not onsets and scoring.hypnogram:
        grid = scoring.hypnogram
        onsets = [grid.start_s + i * grid.epoch_s for i, stage in enumerate(grid.stages) if stage.is_sleep]
    onsets = onsets or [e.onset_s for e in scoring.episodes]
    outside = sum(not -_SLACK_S <= onset <= recording.duration_s + _SLACK_S for onset in onsets)
    if outside <= (0.1 * len(onsets) if scoring.windows else 0):
        return None
    return (
        f"{outside} of its {len(onsets)} entries lie outside the recording. "
        "It may belong to another night, or need a time offset."
    )
