"""Unexpected errors: a message for the user, and a log that holds no patient data."""

import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from apneaviewer.model import VERSION, ApneaViewerError
from apneaviewer.model.language import tr
from apneaviewer.model.paths import data_folder

_MAX_LOG_BYTES = 1_000_000


def log_path() -> Path:
    return data_folder() / "errors.log"


def describe_failure(error: BaseException) -> str:
    """Our own errors speak for themselves. Any other is logged."""
    if isinstance(error, ApneaViewerError):
        return str(error)
    _log(error)
    text = tr("An unexpected error occurred ({kind}: {error}). It is logged in {log}.")
    return text.format(kind=type(error).__name__, error=error, log=log_path())


def _log(error: BaseException) -> None:
    # The error's message and the folders' names may hold a patient's name, so only the places in the code are kept.
    frames = traceback.extract_tb(error.__traceback__)
    places = "".join(f"  {'/'.join(Path(f.filename).parts[-2:])}:{f.lineno} in {f.name}\n" for f in frames)
    with suppress(OSError):
        path = log_path()
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _MAX_LOG_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8") as log:
            log.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} apneaviewer {VERSION} {type(error).__name__}\n{places}")
