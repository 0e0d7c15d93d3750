"""The scorings that lie beside a recording."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from apneaviewer.formats.common.limits import read_start
from apneaviewer.formats.edf.header import is_edf, read_edf_header
from apneaviewer.formats.edf.scoring import is_resmed_events
from apneaviewer.formats.reading import read_recording, read_scoring_file
from apneaviewer.model import FormatError, Origin, Recording, Scoring

EDF_SUFFIXES = (".edf", ".bdf", ".rec")
SCORING_SUFFIXES = (".txt", ".csv", ".tsv", ".xml", ".rml", ".apn", ".st", ".arousal", ".ann", *EDF_SUFFIXES)


def _siblings(path: Path) -> list[Path]:
    try:
        return sorted(path.parent.iterdir())
    except OSError:
        return []


def _shares_name(path: Path, stem: str) -> bool:
    return re.match(re.escape(stem) + r"[-_. ]", path.name, re.IGNORECASE) is not None


def holds_signals(path: Path) -> bool:
    """Whether it is a WFDB header or an EDF file with samples, by a quick look."""
    with suppress(FormatError):
        if path.suffix.lower() in EDF_SUFFIXES:
            return is_edf(read_start(path)) and read_edf_header(path).has_samples
    return path.suffix.lower() == ".hea"


def _resmed_events(recording: Recording, siblings: list[Path]) -> Iterator[Path]:
    """The event file that was begun last before the flow file. The device names them a few seconds apart."""
    if recording.start is None or not any(channel.label == "Flow.40ms" for channel in recording.channels):
        return
    begun = {}
    for path in siblings:
        with suppress(FormatError):
            if path.name.upper().endswith("_EVE.EDF") and is_resmed_events(path):
                header = read_edf_header(path)
                if header.start_date and header.start_time:
                    begun[datetime.combine(header.start_date, header.start_time)] = path
    fitting = [start for start in begun if -timedelta(hours=12) < start - recording.start < timedelta(minutes=2)]
    if fitting:
        yield begun[max(fitting)]


def companion_files(recording: Recording) -> list[Path]:
    if recording.path is None:
        return []
    siblings, stem = _siblings(recording.path), recording.path.stem
    named = [p for p in siblings if _shares_name(p, stem) and p.name not in {file.name for file in recording.files}]
    recordings = [path for path in named if holds_signals(path)]
    # `night-2.txt` belongs to `night-2.edf`, not to `night.edf`.
    longer_stems = [path.stem for path in recordings if len(path.stem) > len(stem)]
    return [
        path
        for path in named
        if path.suffix.lower() in SCORING_SUFFIXES
        and path not in recordings
        and not any(_shares_name(path, other) for other in longer_stems)
    ] + list(_resmed_events(recording, siblings))


def find_scorings(recording: Recording) -> tuple[list[Scoring], list[str]]:
    """The scorings inside and beside a recording, the likeliest reference first, and what could not be read."""
    scorings, problems = [], []
    for path in companion_files(recording):
        try:
            scorings.append(read_scoring_file(path, recording))
        except FormatError as error:
            problems.append(str(error))
    if embedded := recording.embedded:
        scorings.append(embedded if embedded.origin is Origin.SIMULATION else replace(embedded, name="In the file"))
    scorings = sorted(_with_stages_joined(scorings), key=lambda s: (s.origin is Origin.DETECTOR, not s.has_breathing))
    names = [scoring.name for scoring in scorings]
    return [replace(s, name=s.files[0].name) if names.count(s.name) > 1 else s for s in scorings], problems


def _with_stages_joined(scorings: list[Scoring]) -> list[Scoring]:
    """Several programs keep a night's stages and its events in two files."""
    stages = next((s for s in scorings if s.hypnogram and not s.episodes and not s.windows), None)
    lacking = [s for s in scorings if not s.hypnogram and s.origin is Origin.IMPORTED]
    if not stages or not lacking:
        return scorings
    events = max(lacking, key=lambda s: (s.has_breathing, s.name == stages.name))
    joined = replace(
        events, hypnogram=stages.hypnogram, files=events.files + stages.files, notes=events.notes + stages.notes
    )
    return [joined if s is events else s for s in scorings if s is not stages]


def recording_beside(scoring_path: Path) -> Recording | None:
    """The recording whose name a scoring file shares, if it opens."""
    named = [p for p in _siblings(scoring_path) if _shares_name(scoring_path, p.stem) and holds_signals(p)]
    for path in sorted(named, key=lambda path: -len(path.stem)):
        with suppress(FormatError):
            return read_recording(path)
    return None
