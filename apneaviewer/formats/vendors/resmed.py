"""The signal files on a ResMed card. Its event files are read in `edf/scoring.py`."""

from dataclasses import replace
from functools import partial

import numpy as np

from apneaviewer.model import Channel, Floats, Recording

_OXIMETRY = ("SpO2.1s", "Pulse.1s")


def with_missing_oximetry(recording: Recording) -> Recording:
    """The device writes −1 where it has no reading, and all night if no oximeter is attached."""

    def read(channel: Channel, first: int, stop: int) -> Floats:
        values = channel.read_samples(first, stop)
        return np.where(values > 0, values, np.nan)

    channels = (replace(c, read_samples=partial(read, c)) if c.label in _OXIMETRY else c for c in recording.channels)
    return replace(recording, channels=tuple(channels))
