"""The oximeter's file that the user added to a night, remembered so that the night opens with it again."""

from dataclasses import dataclass, replace
from pathlib import Path

from apneaviewer.formats.joining import with_oximeter
from apneaviewer.formats.montages import with_remembered_roles
from apneaviewer.formats.reading import read_added_signals
from apneaviewer.model import FormatError, Recording
from apneaviewer.model.language import english
from apneaviewer.model.paths import data_folder
from apneaviewer.review.fingerprints import axis_of, fingerprint
from apneaviewer.storage.documents import DamagedFileError, read_document, write_document
from apneaviewer.storage.records import from_plain, to_plain

_KIND, _VERSION = "oximeter", 1


@dataclass(frozen=True)
class Oximeter:
    """A file of SpO2, and how much later than by its own clock it is to lie."""

    path: str
    offset_s: float = 0.0

    def added_to(self, recording: Recording) -> Recording:
        signals = with_remembered_roles(read_added_signals(Path(self.path), recording))
        return with_oximeter(recording, signals, self.offset_s)


def _folder() -> Path:
    return data_folder() / "oximeters"


def _memory_of(recording: Recording) -> Path:
    return _folder() / f"{axis_of(fingerprint(recording))[:16]}.json"


def remember_oximeter(recording: Recording, oximeter: Oximeter | None) -> None:
    """None forgets it."""
    if oximeter:
        stored = replace(oximeter, path=str(Path(oximeter.path).absolute()))
        write_document(_memory_of(recording), _KIND, _VERSION, to_plain(stored), make_folder=True)
    else:
        _memory_of(recording).unlink(missing_ok=True)


def remembered_oximeter(recording: Recording) -> Oximeter | None:
    """If the file has gone from its folder, it is looked for beside the recording."""
    if not recording.path or not _folder().is_dir() or not (memory := _memory_of(recording)).is_file():
        return None
    try:
        oximeter = from_plain(Oximeter, read_document(memory, _KIND, _VERSION)[1])
    except ValueError as error:
        raise DamagedFileError(memory, error) from None
    beside = recording.path.parent / Path(oximeter.path).name
    return replace(oximeter, path=str(beside)) if not Path(oximeter.path).exists() and beside.exists() else oximeter


def with_remembered_oximeter(recording: Recording) -> Recording:
    try:
        oximeter = remembered_oximeter(recording)
        return oximeter.added_to(recording) if oximeter else recording
    except FormatError as error:
        warning = english("The oximeter's file that was added earlier is not used: {cause}").format(cause=error)
        return replace(recording, warnings=(*recording.warnings, warning))
