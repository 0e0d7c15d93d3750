"""What a device's position values mean, remembered for every recording with the same channels."""

from dataclasses import dataclass
from pathlib import Path

from apneaviewer.formats.montages import montage_key
from apneaviewer.model import AnalysisOptions, PositionCode, Recording, Role, Span
from apneaviewer.model.paths import data_folder
from apneaviewer.storage.documents import DamagedFileError, read_document, write_document
from apneaviewer.storage.records import from_plain, to_plain

_KIND, _VERSION = "position-codes", 1


@dataclass(frozen=True)
class _Codes:
    channel: str
    """The label of the position channel, since the user may give that role to another."""
    supine: tuple[Span, ...]
    others: tuple[PositionCode, ...]


def codes_file(recording: Recording) -> Path:
    return data_folder() / "positions" / f"{montage_key(recording)}.json"


def remember_codes(recording: Recording, options: AnalysisOptions) -> None:
    if channel := recording.channel(Role.POSITION):
        codes = _Codes(channel.label, options.supine, options.position_codes)
        write_document(codes_file(recording), _KIND, _VERSION, to_plain(codes), make_folder=True)


def remembered_codes(recording: Recording) -> AnalysisOptions:
    """Options that hold the codes and nothing else. Raises FormatError if their file cannot be used."""
    channel, path = recording.channel(Role.POSITION), codes_file(recording)
    if not channel or not path.is_file():
        return AnalysisOptions()
    try:
        codes = from_plain(_Codes, read_document(path, _KIND, _VERSION)[1])
    except ValueError as error:
        raise DamagedFileError(path, error) from error
    if codes.channel != channel.label:
        return AnalysisOptions()
    return AnalysisOptions(supine=codes.supine, position_codes=codes.others)
