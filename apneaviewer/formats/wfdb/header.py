"""A tolerant parser for WFDB headers.

The wfdb package reads `µV` as `V` and a gain of `200,5` as 200, and refuses a zero date.
"""

import re
from dataclasses import dataclass
from datetime import date, time
from pathlib import Path

from apneaviewer.formats.common.errors import file_error
from apneaviewer.formats.common.limits import YEARS, check_channels, check_rate, read_whole
from apneaviewer.formats.common.text import decode_text
from apneaviewer.model.language import english

_NUMBER = r"[-+]?(?:[0-9]{1,20}[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,2})?"
_COUNT = "[0-9]{1,15}"
_RECORD_LINE = re.compile(
    rf"[\w.~-]+(?:/(?P<segments>{_COUNT}))?\s+(?P<signals>{_COUNT})"
    rf"(?:\s+(?P<rate>{_NUMBER})(?:/\S+)?(?:\s+(?P<frames>{_COUNT})(?:\s+(?P<time>\S+)(?:\s+(?P<date>\S+))?)?)?)?"
)
_SIGNAL_LINE = re.compile(
    rf"(?P<file>\S+)\s+(?P<format>[0-9]+)(?:x(?P<per_frame>{_COUNT}))?(?::(?P<skew>{_COUNT}))?(?:\+(?P<offset>{_COUNT}))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>-?{_COUNT})\))?(?:/(?P<unit>\S*))?"
    rf"(?:\s+{_COUNT}(?:\s+(?P<zero>-?{_COUNT})(?:\s+(?P<first>-?{_COUNT})(?:\s+-?{_COUNT}"
    rf"(?:\s+{_COUNT}(?:\s+(?P<label>.*))?)?)?)?)?)?)?"
)
_DEFAULT_GAIN = 200.0
_DEFAULT_RATE_HZ = 250.0


@dataclass(frozen=True)
class WfdbSignal:
    file: str
    format: str
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: int
    first_value: int
    unit: str
    label: str
    calibrated: bool


@dataclass(frozen=True)
class WfdbHeader:
    path: Path
    frame_rate_hz: float
    n_frames: int
    """0 where the header does not say."""
    start_date: date | None
    start_time: time | None
    signals: tuple[WfdbSignal, ...]
    segments: tuple[tuple[str, int], ...]
    """Record name, or `~` for a gap, and number of frames."""
    warnings: tuple[str, ...]


def _lines(data: bytes) -> list[str]:
    return [line for raw in decode_text(data).splitlines() if (line := raw.strip()) and not line.startswith("#")]


def is_wfdb_header(start: bytes) -> bool:
    lines = _lines(start)
    if len(lines) < 2 or not (record := _RECORD_LINE.fullmatch(lines[0])):
        return False
    return bool(record["segments"] or re.match(r"(~|\S*[^\W\d]\S*)\s+[0-9]", lines[1]))


def read_wfdb_header(path: Path) -> WfdbHeader:
    first, *lines = _lines(read_whole(path)) or [""]
    record = _RECORD_LINE.fullmatch(first)
    if not record:
        raise file_error(path, english("{text} is not the first line of a WFDB header"), text=repr(first[:60]))
    check_channels(path, int(record["signals"]))
    rate_hz = _decimal(record["rate"]) if record["rate"] else _DEFAULT_RATE_HZ
    check_rate(path, rate_hz)
    expected = int(record["segments"] or record["signals"])
    if len(lines) < expected:
        raise file_error(
            path,
            english("the header announces {expected} signals or segments but describes {count}"),
            expected=expected,
            count=len(lines),
        )
    warnings: list[str] = []
    lines = lines[:expected]
    segments = tuple(_parse_segment(path, line) for line in lines) if record["segments"] else ()
    signals = () if segments else tuple(_parse_signal(path, line, i, warnings) for i, line in enumerate(lines))
    start_date, start_time = _parse_date(record["date"], warnings), _parse_time(record["time"], warnings)
    if start_time == time.min and record["date"] and not start_date:
        start_time = None  # blanked with zeros, not midnight
    return WfdbHeader(
        path, rate_hz, int(record["frames"] or 0), start_date, start_time, signals, segments, tuple(warnings)
    )


def _decimal(text: str) -> float:
    return float(text.replace(",", "."))


def _parse_segment(path: Path, line: str) -> tuple[str, int]:
    segment = re.fullmatch(rf"([\w.~-]+)\s+({_COUNT})", line)
    if not segment:
        raise file_error(path, english("{text} does not describe a segment"), text=repr(line[:60]))
    return segment[1], int(segment[2])


def _parse_signal(path: Path, line: str, index: int, warnings: list[str]) -> WfdbSignal:
    found = _SIGNAL_LINE.fullmatch(line)
    if not found or "\0" in line:
        raise file_error(path, english("{text} does not describe a signal"), text=repr(line[:60]))
    label = found["label"] or f"Signal {index + 1}"
    gain, zero = _decimal(found["gain"] or "0"), int(found["zero"] or 0)
    if not gain:
        warnings.append(english("{label} has no gain, so it is uncalibrated.").format(label=label))
    elif "," in found["gain"]:
        warnings.append(
            english("The gain {found} of {label} was read as {gain}.").format(
                found=found["gain"], label=label, gain=f"{gain:g}"
            )
        )
    return WfdbSignal(
        file=found["file"],
        format=found["format"],
        per_frame=max(1, int(found["per_frame"] or 1)),
        skew=int(found["skew"] or 0),
        byte_offset=int(found["offset"] or 0),
        gain=gain or _DEFAULT_GAIN,
        baseline=int(found["baseline"] or zero),
        first_value=int(found["first"] or zero),
        unit=found["unit"] or "mV",
        label=label,
        calibrated=bool(gain),
    )


def _parse_date(text: str | None, warnings: list[str]) -> date | None:
    if text:
        try:
            day, month, year = map(int, text.split("/"))
            if year in YEARS:
                return date(year, month, day)
        except (ValueError, OverflowError):
            pass
        warnings.append(english("The start date {text} is not valid, so the date is unknown.").format(text=repr(text)))
    return None


def _parse_time(text: str | None, warnings: list[str]) -> time | None:
    if not text:
        return None
    try:
        hour, minute, second = ["0", "0", *text.split(":")][-3:]
        return time(int(hour), int(minute), int(float(second)), round(float(second) % 1 * 1e6))
    except (ValueError, OverflowError):
        warnings.append(
            english("The start time {text} is not valid, so elapsed time is shown.").format(text=repr(text))
        )
        return None
