"""How long work reports its progress and learns that it was canceled."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the share done, 0 to 1. It raises `Canceled` to stop the work."""


def no_progress(share: float) -> None:
    """The callback for callers who do not watch."""


def part_of(progress: Progress, step: int, steps: int) -> Progress:
    """The callback for one of several equal steps of the work, counted from 0."""
    return lambda share: progress((step + share) / steps)
