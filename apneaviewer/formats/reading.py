"""Opening a recording or a scoring, whose format is told by its content."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from apneaviewer.formats.common.alignment import misfit, without_other_parts
from apneaviewer.formats.common.artifacts import with_artifact_channels
from apneaviewer.formats.common.doubts import with_doubts
from apneaviewer.formats.common.errors import file_error
from apneaviewer.formats.common.roles import with_guessed_roles
from apneaviewer.formats.common.source import Source
from apneaviewer.formats.joining import one_part, whole_night
from apneaviewer.formats.parts import Folder
from apneaviewer.formats.readers import SCORING_READERS, TABLE, WFDB_SIGNALS, Context, reader_of
from apneaviewer.formats.tables.episodes import Columns
from apneaviewer.formats.tables.table import Table, read_table
from apneaviewer.model import AnalysisOptions, FormatError, Recording, Scoring
from apneaviewer.model.language import english

T = TypeVar("T")


def read_recording(path: str | os.PathLike[str]) -> Recording:
    """Open one recording, and guess its channels' roles.

    Parameters
    ----------
    path
        An EDF, EDF+ or BDF file, a WFDB record (header, signal file or bare name), an oximeter's file, a DOMINO
        signal or a table of signals. Or a folder that holds one night, whose files are then joined.

    Returns
    -------
    Recording
        The signals, at their own rates. A single file keeps its own start and length.
    """
    path = Path(path)
    if path.name and not os.path.isfile(path) and os.path.isfile(f"{path}.hea"):  # noqa: PTH113 (Path.is_file raises on long names)
        path = Path(f"{path}.hea")
    elif os.path.isdir(path):  # noqa: PTH112
        return read_night(_only_night(path), whole=True)
    return with_guessed_roles(_recording_in(Source(path)))


def read_night(path: Path, *, whole: bool = False) -> Recording:
    """A file with the signals that were recorded at the same time. With `whole`, also with the night's other parts."""
    pieces = Folder(path.parent).pieces_of(path) if os.path.isfile(path) else []  # noqa: PTH113
    if not pieces:
        return read_recording(path)
    return whole_night(pieces, read_recording) if whole else one_part(read_recording(path), pieces, read_recording)


def read_added_signals(path: Path, recording: Recording) -> Recording:
    """A file whose signals are to be added to the recording, such as an oximeter's."""
    if not os.path.isfile(path):  # noqa: PTH113
        return read_recording(path)
    return with_guessed_roles(_recording_in(Source(path, added_to=recording)))


def _only_night(folder: Path) -> Path:
    nights = Folder(folder).nights()
    if not nights:
        raise file_error(folder, english("is a folder that holds no recording"))
    if len(nights) > 1:
        cause = english("is a folder that holds {count} nights ({names}); open one of their files")
        names = ", ".join(night.name for night in nights[:3]) + (", …" if len(nights) > 3 else "")
        raise file_error(folder, cause, count=len(nights), names=names)
    return nights[0]


def _recording_in(source: Source) -> Recording:
    path, reader = source.path, reader_of(source)
    if reader.sheets:
        return _each_sheet(source, reader.sheets(path), _recording_in)[0]
    if reader.recording:
        return reader.recording(source)
    if source.opening:
        raise file_error(path, english("not a recording; if it is a scoring, open its recording first"))
    if path.suffix == ".dat":
        raise file_error(
            path, english("not a recording; a WFDB signal file needs its header {name}"), name=f"{path.stem}.hea"
        )
    raise file_error(path, english("not an EDF, BDF or WFDB recording, an oximeter's file or a table of signals"))


def _each_sheet(source: Source, sheets: list[str], read: Callable[[Source], T]) -> list[T]:
    """Those that can be read. If none can, the longest one says why."""
    results, errors = [], []
    for sheet in sheets:
        try:
            results.append(read(replace(source, sheet=sheet)))
        except FormatError as error:
            errors.append((len(sheet), error))
    if not results:
        raise max(errors, key=lambda entry: entry[0])[1]
    return results


def read_any_table(path: Path) -> Table:
    """A text file's table, or that of a workbook's longest sheet."""
    reader = reader_of(source := Source(path))
    return read_table(path, max(reader.sheets(path), key=len) if reader.sheets else source.text)


def read_scoring_file(
    path: Path, recording: Recording | None = None, columns: Columns | None = None, stage_codes: str | None = None
) -> Scoring:
    """A scoring in anyone's format, on the recording's time axis if one is given."""
    return checked(read_unchecked(path, Context(recording, columns, stage_codes)), recording)


def checked(scoring: Scoring, recording: Recording | None) -> Scoring:
    """An imported scoring fitted to its recording, with notes on all that could make its count wrong."""
    if recording is None:
        return with_doubts(scoring)
    scoring = with_doubts(with_artifact_channels(without_other_parts(scoring, recording), recording))
    problem = misfit(scoring, recording)
    return replace(scoring, notes=(*scoring.notes, problem)) if problem else scoring


def read_unchecked(path: Path, context: Context) -> Scoring:
    """For scorings that are joined before they are `checked`."""
    return _scoring_in(Source(path), context)


def _scoring_in(source: Source, context: Context) -> Scoring:
    path = source.path
    readers = [TABLE] if context.columns and source.opening else SCORING_READERS
    reader = next(reader for reader in readers if reader.recognizes(source))
    if reader.sheets:
        sheets = [max(reader.sheets(path), key=len)] if context.columns else reader.sheets(path)
        return _of_workbook(_each_sheet(source, sheets, lambda sheet: _scoring_in(sheet, context)))
    first = reader_of(source)
    if first.recording and not first.scoring and first is not WFDB_SIGNALS and not context.columns:
        raise file_error(path, english("is a recording, not a scoring"))
    assert reader.scoring
    scoring = reader.scoring(source, context)
    return replace(scoring, notes=(*scoring.notes, *source.notes))


def _of_workbook(sheets: list[Scoring]) -> Scoring:
    """The first sheet of breathing, with the stages of the first sheet that has any."""
    events = next((sheet for sheet in sheets if sheet.has_breathing), sheets[0])
    stages = next((sheet for sheet in (events, *sheets) if sheet.hypnogram), events)
    scoring = events if stages is events else replace(with_stages_of(events, stages), files=events.files)
    if unread := sum(bool(sheet.episodes) and sheet is not events for sheet in sheets):
        note = english("The episodes of {count} further sheet(s) were not read.").format(count=unread)
        return replace(scoring, notes=(*scoring.notes, note))
    return scoring


def with_stages_of(events: Scoring, stages: Scoring) -> Scoring:
    """One scoring of two that hold a night's episodes and its stages. Lights and positions may come with either."""
    own, other = events.options, stages.options
    options = AnalysisOptions(
        other.start_s if own.start_s is None else own.start_s,
        other.end_s if own.end_s is None else own.end_s,
        positions=own.positions or other.positions,
    )
    return replace(
        events,
        hypnogram=events.hypnogram or stages.hypnogram,
        options=options,
        files=events.files + stages.files,
        notes=tuple(dict.fromkeys(events.notes + stages.notes)),
    )
