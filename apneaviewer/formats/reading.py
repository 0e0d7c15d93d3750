"""Opening a recording or a scoring, whose format is told by its content."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from apneaviewer.formats.common.alignment import misfit
from apneaviewer.formats.common.limits import read_start, read_whole
from apneaviewer.formats.common.roles import with_guessed_roles
from apneaviewer.formats.common.text import decode_text, encoding_doubt, looks_like_text
from apneaviewer.formats.edf.header import is_edf
from apneaviewer.formats.edf.recording import read_edf
from apneaviewer.formats.edf.scoring import read_edf_scoring
from apneaviewer.formats.tables.episodes import Columns, read_episode_table
from apneaviewer.formats.tables.signals import read_signal_table
from apneaviewer.formats.tables.table import read_table
from apneaviewer.formats.vendors.domino import is_domino, read_domino
from apneaviewer.formats.vendors.ucddb import is_ucddb_events, is_ucddb_stages, read_ucddb_events, read_ucddb_stages
from apneaviewer.formats.vendors.xml_scorings import read_xml_scoring
from apneaviewer.formats.wfdb.annotations import read_wfdb_annotations
from apneaviewer.formats.wfdb.header import is_wfdb_header
from apneaviewer.formats.wfdb.signals import read_wfdb
from apneaviewer.model import EpisodeType, FormatError, Recording, Scoring


def read_recording(path: str | os.PathLike[str]) -> Recording:
    """Open EDF, EDF+, BDF, a WFDB record (header, signal file or bare name) or a table of signals, and guess roles."""
    return with_guessed_roles(_open_recording(Path(path)))


def _open_recording(path: Path) -> Recording:
    if path.name and not os.path.isfile(path) and os.path.isfile(f"{path}.hea"):  # noqa: PTH113 (Path.is_file raises on long names)
        return read_wfdb(Path(f"{path}.hea"))
    start = read_start(path)
    if is_edf(start):
        return read_edf(path)
    if path.suffix.lower() == ".hea" or (looks_like_text(start) and is_wfdb_header(start)):
        return read_wfdb(path)
    if path.with_suffix(".hea").is_file() and (path.suffix == ".dat" or not looks_like_text(start)):
        return read_wfdb(path.with_suffix(".hea"))
    if not looks_like_text(start):
        hint = f"; a WFDB signal file needs its header {path.stem}.hea" if path.suffix == ".dat" else ""
        raise FormatError(f"{path}: not an EDF, BDF or WFDB recording, nor a table of signals{hint}")
    opening = decode_text(start)
    if is_ucddb_events(opening) or is_domino(opening) or opening.lstrip().startswith("<"):
        raise FormatError(f"{path}: not a recording; if it is a scoring, open its recording first")
    return read_signal_table(read_table(path, decode_text(read_whole(path))))


def read_scoring_file(path: Path, recording: Recording | None = None, columns: Columns | None = None) -> Scoring:
    """A scoring in anyone's format, on the recording's time axis if one is given."""
    scoring = _open_scoring(path, recording, columns)
    problem = recording and misfit(scoring, recording)
    return replace(scoring, notes=(*scoring.notes, *_doubts(scoring), *([problem] if problem else [])))


def _doubts(scoring: Scoring) -> Iterator[str]:
    """What could make a count wrong without anyone noticing."""
    unknown = [episode.label for episode in scoring.episodes if episode.type is EpisodeType.OTHER]
    if near := sorted({label[:40] for label in unknown if re.search("(?i)(a|po)pn", label)}):
        yield f"Labels that are not known, and so are not counted: {', '.join(map(repr, near[:5]))}."
    if blank := unknown.count(""):
        yield f"{blank} entries have no label and are not counted."
    if instant := sum(episode.type.is_respiratory and not episode.duration_s for episode in scoring.episodes):
        yield f"{instant} apneas or hypopneas have no duration."


def _open_scoring(path: Path, recording: Recording | None, columns: Columns | None) -> Scoring:
    start = read_start(path)
    if is_edf(start):
        return read_edf_scoring(path, recording)
    if not looks_like_text(start):
        return read_wfdb_annotations(path, recording)
    data = read_whole(path)
    scoring = _open_text_scoring(path, decode_text(data), recording, columns)
    doubt = encoding_doubt(data)
    return replace(scoring, notes=(*scoring.notes, doubt)) if doubt else scoring


def _open_text_scoring(path: Path, text: str, recording: Recording | None, columns: Columns | None) -> Scoring:
    if text.lstrip().startswith("<"):
        return read_xml_scoring(path, text, recording)
    if is_ucddb_events(text):
        return read_ucddb_events(path, text, recording)
    if is_ucddb_stages(text):
        return read_ucddb_stages(path, text)
    if is_domino(text):
        return read_domino(path, text, recording)
    return read_episode_table(read_table(path, text), recording, columns)
