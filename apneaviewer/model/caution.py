"""A reason not to take an index at face value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Caution:
    """It stands beside the index wherever that is shown. Both texts are English; `translate` them to show them."""

    code: str
    """A fixed name for programs, such as `spo2_alone`."""
    text: str
    """Whole sentences: what is in doubt, and what to do about it."""
    title: str = ""
    """Two to four words, for places with no room for the text."""
