"""The error of a file that cannot be used."""

from pathlib import Path

from apneaviewer.model import FormatError
from apneaviewer.model.language import english


def file_error(path: Path | str, cause: str, /, **values: object) -> FormatError:
    """The file's name, then the cause. `values` fill the fields of an `english` literal."""
    return FormatError(english("{path}: {cause}").format(path=path, cause=cause.format(**values) if values else cause))
