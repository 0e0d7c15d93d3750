"""Standard output and error that never fail on a character, a closed pipe, or the lack of a console."""

import codecs
import errno
import io
import os
import sys
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

_STAND_INS = {"−": "-", "≥": ">=", "≤": "<=", "→": "->", "…": "...", "·": ".", "µ": "u", "–": "-", "“": '"', "”": '"'}
_ERROR_HANDLER = "apneaviewer-stand-ins"
_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # Windows reports the second


def _stand_ins(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_STAND_INS.get(letter, "?") for letter in error.object[error.start : error.end]), error.end


class _Outlet(io.FileIO):
    """Drops what is written once the reader has gone, so that the command can finish its files."""

    def write(self, data: "ReadableBuffer") -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in _CLOSED_PIPE:
                raise
            return memoryview(data).nbytes


def _forgiving(stream: TextIO | None) -> TextIO:
    if stream is None:  # a windowed program on Windows has no streams
        return io.TextIOWrapper(io.FileIO(os.devnull, "w"), "utf-8", _ERROR_HANDLER)
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty() or stream not in (sys.__stdout__, sys.__stderr__):
        stream.reconfigure(errors=_ERROR_HANDLER)
        return stream
    outlet = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(outlet, stream.encoding, _ERROR_HANDLER, line_buffering=True)


def make_streams_forgiving() -> None:
    codecs.register_error(_ERROR_HANDLER, _stand_ins)
    sys.stdout, sys.stderr = _forgiving(sys.stdout), _forgiving(sys.stderr)
