"""The versioned JSON files that the program writes for itself."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from apneaviewer.model import FormatError
from apneaviewer.model.language import english
from apneaviewer.storage.atomic import replacing

MAX_BYTES = 200_000_000

Migration = Callable[[int, dict[str, Any]], dict[str, Any]]
"""Takes an older file's format version and content, and gives the content in the newest format."""


class DamagedFileError(FormatError):
    """One of our files whose content cannot be understood."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(english("{path}: the file is damaged ({cause})").format(path=path, cause=cause))


def unreadable(path: Path, error: OSError) -> FormatError:
    return FormatError(english("{path}: cannot be read: {cause}").format(path=path, cause=error.strerror or error))


def document_bytes(kind: str, version: int, content: Mapping[str, Any]) -> bytes:
    return json.dumps({"format": f"apneaviewer-{kind}", "version": version, **content}, allow_nan=False).encode()


def write_document(
    path: Path, kind: str, version: int, content: Mapping[str, Any], *, make_folder: bool = False
) -> None:
    data = document_bytes(kind, version, content)
    if make_folder:
        with suppress(OSError):  # the write that follows names the cause
            path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def read_document(
    path: Path, kind: str, newest_version: int, migrate: Migration | None = None
) -> tuple[int, dict[str, Any]]:
    """The file's format version, and its content, which `migrate` brings up to date if that version is an older one.

    Raises DamagedFileError, or FormatError for a sound but unusable file.
    """
    try:
        if path.stat().st_size > MAX_BYTES:
            raise FormatError(
                english("{path}: larger than the limit of {size} MB").format(path=path, size=MAX_BYTES // 10**6)
            )
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise unreadable(path, error) from error
    except (ValueError, RecursionError) as error:
        raise DamagedFileError(path, english("it is not valid JSON")) from error
    if not isinstance(content, dict) or "format" not in content or type(content.get("version")) is not int:
        raise DamagedFileError(path, english("it states no format and version"))
    if content["format"] != f"apneaviewer-{kind}":
        raise FormatError(english("{path}: not an apneaviewer {kind} file").format(path=path, kind=kind))
    if content["version"] > newest_version:
        refusal = english(
            "{path}: written by a newer apneaviewer (format version {version}; this one reads up to {newest}). "
            "Update apneaviewer to open it"
        )
        raise FormatError(refusal.format(path=path, version=content["version"], newest=newest_version))
    del content["format"]
    version = content.pop("version")
    if migrate and version < newest_version:
        try:
            content = migrate(version, content)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise DamagedFileError(path, english("it does not fit its format version")) from error
    return version, content


def is_document(path: Path, kind: str) -> bool:
    """Tells one of our files by its first bytes."""
    try:
        with path.open("rb") as file:
            return f'"apneaviewer-{kind}"'.encode() in file.read(256)
    except OSError:
        return False
