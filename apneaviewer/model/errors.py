"""The errors that a user is meant to read."""

import os


class ApneaViewerError(Exception):
    """A failure whose one-line message names the cause and can be shown as it is."""


class FormatError(ApneaViewerError):
    """A file is missing, unreadable, foreign or past a limit."""


class MissingChannelError(ApneaViewerError):
    """The recording lacks a signal that the work needs."""


class Canceled(Exception):
    """Raised by a progress callback to stop the work that called it."""


class WrongTypeError(ApneaViewerError, TypeError):
    """A program passed something else where one of our types belongs, most often a path."""


def require_type(value: object, kind: type, reader: str) -> None:
    """`reader` names the function that makes one of that kind from a path."""
    if not isinstance(value, kind):
        given = f"the path {str(value)!r}" if isinstance(value, str | os.PathLike) else f"a {type(value).__name__}"
        raise WrongTypeError(f"a {kind.__name__} is needed, not {given}; get one from {reader}(path)")
