"""Which files in a folder are nights."""

import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from apneaviewer.cohort.result import COLUMNS
from apneaviewer.formats.common.limits import read_start
from apneaviewer.formats.common.roles import guess_role
from apneaviewer.formats.common.text import decode_text, looks_like_text
from apneaviewer.formats.companions import EDF_SUFFIXES
from apneaviewer.formats.edf.header import read_edf_header
from apneaviewer.formats.edf.scoring import is_resmed_events
from apneaviewer.formats.tables.episodes import guess_columns
from apneaviewer.formats.tables.table import read_table
from apneaviewer.formats.vendors.ucddb import is_ucddb_events
from apneaviewer.formats.wfdb.header import read_wfdb_header
from apneaviewer.model import BELT_ROLES, FLOW_ROLES, ApneaViewerError, FormatError, Progress, Role, no_progress

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_NIGHT_ROLES = (*FLOW_ROLES, *BELT_ROLES, Role.SPO2)


def _is_signal_table(path: Path) -> bool:
    """By its first lines: several columns, one of breathing or SpO2, and neither episodes nor a cohort's summary."""
    start = read_start(path)
    text = decode_text(start) if looks_like_text(start) else ""
    if not text or is_ucddb_events(text) or text.startswith(",".join(COLUMNS[:3])):
        return False
    table = read_table(path, text.rpartition("\n")[0] or text)
    roles = [guess[0] for title in table.header if (guess := guess_role(title, ""))]
    return len(table.header) > 1 and not guess_columns(table) and any(role in _NIGHT_ROLES for role in roles)


def _is_night(path: Path) -> bool:
    """A file that is named like a recording and cannot be read is one, so that it is listed with its cause."""
    suffix = path.suffix.lower()
    if path.name.startswith(".") or (path.exists() and not path.is_file()):
        return False
    try:
        if suffix in EDF_SUFFIXES:
            return read_edf_header(path).has_samples and not is_resmed_events(path)
        return _is_signal_table(path) if suffix in _TABLE_SUFFIXES else suffix == ".hea"
    except FormatError:
        return suffix in EDF_SUFFIXES


def _segments(nights: Sequence[Path]) -> set[Path]:
    segments = set()
    for path in nights:
        if path.suffix.lower() == ".hea":
            with suppress(FormatError):
                segments |= {path.with_name(f"{name}.hea") for name, _ in read_wfdb_header(path).segments} - {path}
    return segments


def find_nights(folder: Path, progress: Progress = no_progress) -> list[Path]:
    """In the folder and below it, in order of name. A subfolder that cannot be read is given as a night that fails."""
    if not os.path.isdir(folder):  # noqa: PTH112 (Path.is_dir raises on long names)
        raise ApneaViewerError(f"{folder}: not a folder")
    nights: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=lambda error: nights.append(Path(error.filename))):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for name in names:
            progress(0.0)
            if _is_night(path := Path(parent, name)):
                nights.append(path)
    return sorted(set(nights) - _segments(nights))


def table_names(nights: Sequence[str]) -> list[str]:
    """A name for each night's episode table that no other has, even on a disk that ignores case."""
    stems = [night.rpartition(".")[0] or night for night in nights]
    repeats, taken, names = Counter(stem.casefold() for stem in stems), set[str](), []
    for night, stem in zip(nights, stems, strict=True):
        name, number = night if repeats[stem.casefold()] > 1 else stem, 1
        while name.casefold() in taken:
            name = f"{night}-{(number := number + 1)}"
        taken.add(name.casefold())
        names.append(f"{name}.csv")
    return names
