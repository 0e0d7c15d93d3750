"""Channel roles that the user corrected, remembered for every recording with the same channels."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path

from apneaviewer.model import FormatError, Recording
from apneaviewer.model.language import english
from apneaviewer.model.paths import data_folder
from apneaviewer.model.roles import RoleChannels
from apneaviewer.storage.documents import read_document, write_document
from apneaviewer.storage.records import from_plain, to_plain

_KIND, _VERSION = "montage", 2


@dataclass(frozen=True)
class _Montage:
    roles: RoleChannels


def montage_key(recording: Recording) -> str:
    """The same for all recordings with the same channels."""
    labels = "\n".join(f"{channel.label}\t{channel.unit}" for channel in recording.channels)
    return hashlib.sha256(labels.encode()).hexdigest()[:16]


def _path(recording: Recording) -> Path:
    return data_folder() / "montages" / f"{montage_key(recording)}.json"


def remember_roles(recording: Recording) -> None:
    write_document(_path(recording), _KIND, _VERSION, to_plain(_Montage(recording.all_roles)), make_folder=True)


def with_remembered_roles(recording: Recording) -> Recording:
    path = _path(recording)
    if not path.is_file():
        return recording
    try:
        stored = from_plain(_Montage, read_document(path, _KIND, _VERSION)[1])
    except (FormatError, ValueError) as error:
        warning = english("The remembered channel roles were not used: {cause}").format(cause=error)
        return replace(recording, warnings=(*recording.warnings, warning))
    return recording.with_roles(recording.completed_roles(stored.roles))
