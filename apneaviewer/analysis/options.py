"""The analysis options as people type them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from apneaviewer.analysis.timeset import Mask
from apneaviewer.formats.common.alignment import DAY_S, seconds_of_day
from apneaviewer.model import AnalysisOptions, ApneaViewerError, Floats, Recording, Scoring, Span
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import english

_NUMBER = r"-?[0-9]{1,9}(?:[.][0-9]+)?"
_CODE_TOLERANCE = 0.02
"""A file's calibration turns the code 1 into 0.9998 or 1.004."""


def parse_time(text: str, recording: Recording) -> float | None:
    """Seconds from the start, from `01:30`, `01:30:15` or `5400`. None if that is not in the recording."""
    if re.fullmatch(r"[0-9]+([.][0-9]*)?", text.strip()):
        time_s = float(text)
    elif clock := re.fullmatch(r"([0-9]{1,3}):([0-5]?[0-9])(?::([0-5]?[0-9]))?", text.strip()):
        time_s = int(clock[1]) * 3600.0 + int(clock[2]) * 60 + int(clock[3] or 0)
        if recording.clock:
            time_s = (time_s - int(seconds_of_day(recording.clock))) % DAY_S
    else:
        return None
    return time_s if time_s <= recording.duration_s else None


def parse_supine(text: str) -> tuple[Span, ...]:
    """From values and ranges such as `1, 3` or `-30..30`."""
    ranges = []
    for part in filter(None, (part.strip() for part in text.replace("−", "-").split(","))):
        if not (found := re.fullmatch(rf"({_NUMBER})(?:\s*(?:[.][.]|-|to)\s*({_NUMBER}))?", part)):
            raise ApneaViewerError(
                english("“{text}” is neither a position value nor a range such as -30..30.").format(text=part)
            )
        ends = float(found[1]), float(found[2] or found[1])
        ranges.append((min(ends), max(ends)))
    return tuple(ranges)


def format_supine(ranges: Sequence[Span]) -> str:
    return ", ".join(f"{low:g}" if low == high else f"{low:g}..{high:g}" for low, high in ranges)


def supine_mask(position: Floats, ranges: Sequence[Span]) -> Mask:
    mask = np.zeros(len(position), bool)
    for low, high in ranges:
        mask |= (position >= low - _CODE_TOLERANCE) & (position <= high + _CODE_TOLERANCE)
    return mask


def supine_of(scorings: Sequence[Scoring]) -> tuple[Span, ...]:
    """Position codes belong to the device, so any scoring of the night may tell them."""
    return combined([scoring.options for scoring in scorings]).supine


def fitted(options: AnalysisOptions, duration_s: float) -> AnalysisOptions:
    """Without lights that lie outside the recording, as those of a file that does not fit its time do."""
    off_s, on_s = options.start_s, options.end_s
    if (off_s is not None and off_s >= duration_s) or (on_s is not None and on_s <= 0):
        return replace(options, start_s=None, end_s=None)
    return options


def combined(options: Sequence[AnalysisOptions]) -> AnalysisOptions:
    """Each choice from the first of the options that makes it."""
    return AnalysisOptions(
        next((o.start_s for o in options if o.start_s is not None), None),
        next((o.end_s for o in options if o.end_s is not None), None),
        next((o.supine for o in options if o.supine), ()),
        next((o.position_codes for o in options if o.position_codes), ()),
        next((o.positions for o in options if o.positions), ()),
        next((o.parts for o in options if o.parts), ()),
    )


def parse_options(recording: Recording, start: str, end: str, supine: str) -> AnalysisOptions:
    """An empty start or end is the recording's own."""

    def time_of(name: str, text: str) -> float | None:
        time_s = parse_time(text, recording)
        if time_s is None and text.strip():
            first, last = (format_time(t, recording.clock) for t in (0, recording.duration_s))
            raise ApneaViewerError(f"the {name} {text!r} is not a time from {first} to {last}, nor seconds within them")
        return time_s

    start_s, end_s = time_of("start", start), time_of("end", end)
    if (start_s or 0) >= (recording.duration_s if end_s is None else end_s) and (start_s, end_s) != (None, None):
        raise ApneaViewerError("the analysis must start before it ends")
    return AnalysisOptions(start_s, end_s, parse_supine(supine))
