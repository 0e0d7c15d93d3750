"""SOMNOmedics DOMINO text exports: events and the sleep profile."""

import re
from dataclasses import replace
from pathlib import Path

from apneaviewer.formats.common.alignment import DAY_S, align
from apneaviewer.formats.common.annotations import Annotation, scoring_from
from apneaviewer.formats.common.labels import meaning_of
from apneaviewer.formats.common.timestamps import TimeError, parse_timeline
from apneaviewer.model import FormatError, Recording, Scoring, Stage

_CLOCK = r"[0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:[.,][0-9]+)?"
_ENTRY = re.compile(
    rf"(?P<start>[^;]*?{_CLOCK})(?:\s*-\s*(?P<end>[^;]*?{_CLOCK})\s*;[^;]*)?\s*;(?P<label>[^;]*)(?:;.*)?"
)


def is_domino(text: str) -> bool:
    return re.search(r"(?i)(^|[\r\n])\s*Signal ID\s*:", text[:1000]) is not None


def read_domino(path: Path, text: str, recording: Recording | None) -> Scoring:
    stated_start, rate_s, entries = "", 30.0, []
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if entry := _ENTRY.fullmatch(line[:500]):
            entries.append(entry)
        elif start := re.match(r"(?i)Start Time\s*:(.*)", line):
            stated_start = start[1].strip()
        elif rate := re.match(r"(?i)Rate\s*:\s*([0-9]{1,3}) s", line):
            rate_s = float(rate[1])
        elif line and (entries or line[0].isdigit()):
            raise FormatError(f"{path}: line {number} is not a DOMINO event or stage")
    if not stated_start:
        raise FormatError(f"{path}: the DOMINO header has no start time")
    stamps = [stated_start, *(entry["start"] for entry in entries)]
    near = recording.start.date() if recording and recording.start else None
    try:
        opening, timeline = parse_timeline(stamps[:1], near), parse_timeline(stamps, near)
        stamps = [entry["end"] or entry["start"] for entry in entries]
        ends = parse_timeline(stamps, near).seconds.tolist()
    except TimeError as error:
        raise FormatError(f"{path}: {stamps[error.index]!r} is not a valid time") from None
    first_s, *starts = timeline.seconds.tolist()
    annotations = []
    for entry, start_s, end_s in zip(entries, starts, ends, strict=True):
        label = entry["label"].strip()
        if entry["end"]:
            annotations.append(Annotation(round(start_s - first_s, 3), round((end_s - start_s) % DAY_S, 3), label))
        else:
            stage = label if isinstance(meaning_of(label), Stage) else "unscored"
            annotations.append(Annotation(round(start_s - first_s, 3), rate_s, stage))
    scoring = scoring_from(path, annotations)
    if entries and not scoring.episodes and not scoring.hypnogram:
        raise FormatError(f"{path}: a DOMINO profile without sleep stages")
    day = timeline.day or opening.day
    return align(scoring, replace(timeline, day=day).moment(first_s), recording, dated=day is not None)
