"""Exporting the numbers that a published method worked out for each of its windows."""

import math
from collections.abc import Iterable
from pathlib import Path

from apneaviewer.detectors.base import Detection
from apneaviewer.formats.companions import holds_signals
from apneaviewer.formats.tables.table import write_table
from apneaviewer.formats.writing import protected_files
from apneaviewer.model import ApneaViewerError
from apneaviewer.model.language import english
from apneaviewer.storage.atomic import replacing
from apneaviewer.study.study import Study


def export_numbers(path: Path, study: Study, detection: Detection, sources: Iterable[Path] = ()) -> None:
    """Write a CSV with a row for each window. A number that a window does not have is left empty."""
    if not detection.numbers:
        refusal = english("{detector} has no numbers for each window; only the five published methods have them")
        raise ApneaViewerError(refusal.format(detector=detection.scoring.name))
    columns = detection.numbers()
    rows = ([_cell(value) for value in row] for row in zip(*columns.values(), strict=True))
    protected = [*sources, *protected_files(path, study.recording, study.scorings)]
    with replacing(path, [*protected, path] if holds_signals(path) else protected) as temporary:
        write_table(temporary, list(columns), rows)


def _cell(value: str | float) -> str | float | None:
    """A table keeps four decimals, which would lose a small energy, so that is written with its exponent."""
    if isinstance(value, str):
        return value
    if not math.isfinite(value):
        return None
    return f"{value:.5e}" if 0 < value < 0.1 else value
