"""The window finds a night's heartbeats in another process, because the detector's libraries would keep 140 MB."""

from collections.abc import Generator, Iterable
from functools import partial
from threading import Event

from apneaviewer.model import Canceled
from apneaviewer.signals.heartbeats import Batch, Found, find_intervals
from apneaviewer.signals.vitals import Vitals


def find_beats_apart(vitals: Vitals, closed: Event) -> None:
    """Nothing starts until a worker needs a pulse. Setting `closed` ends the process."""
    if vitals.heartbeats:
        vitals.heartbeats.search = partial(_search, closed)


def _search(closed: Event, batches: Iterable[Batch]) -> Generator[Found | None, None, None]:
    from apneaviewer.cohort.pool import run_in_processes

    def poll() -> None:
        if closed.is_set():
            raise Canceled

    return run_in_processes(find_intervals, batches, 1, lambda *_: None, poll)
