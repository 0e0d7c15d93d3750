"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from apneaviewer.model import ApneaViewerError


@contextmanager
def replacing(path: Path, sources: Iterable[Path] = ()) -> Iterator[Path]:
    """Yields a temporary path to write, which becomes `path` on success. Refuses to replace one of `sources`."""
    temporary = path.with_name(f".apneaviewer-{secrets.token_hex(6)}.tmp")
    try:
        if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
            raise ApneaViewerError(f"{path}: this is a source file and is never replaced; choose another name")
        temporary.touch()
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise ApneaViewerError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            temporary.unlink()
