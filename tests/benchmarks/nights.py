"""The simulated recordings that the benchmarks read."""

from dataclasses import replace

import numpy as np

from apneaviewer.formats.edf.writer import write_edf_recording
from apneaviewer.model import Channel, Role, Scoring
from apneaviewer.simulation import simulate_night

FAST_LABELS = (
    "F4-M1",
    "F3-M2",
    "C4-M1",
    "C3-M2",
    "O2-M1",
    "O1-M2",
    "E1-M2",
    "E2-M2",
    "Chin",
    "Leg L",
    "Leg R",
    "ECG",
    "ECG 2",
)


def _repeated(channel, duration_s):
    values = channel.read().values

    def read(first, stop):
        return values[np.arange(first, stop) % len(values)]

    return replace(channel, n_samples=round(duration_s * channel.rate_hz), read_samples=read)


def write_night(path, hours, with_fast_channels):
    """Seven channels of simulated polygraphy, and 13 of noise at 256 Hz if asked. It repeats after 8 h."""
    night = simulate_night(8, seed=1).recording
    channels = [channel for channel in night.channels if channel.role is not Role.SNORE]
    random = np.random.default_rng(0)
    for label in FAST_LABELS if with_fast_channels else ():
        noise = np.convolve(random.normal(0, 8, 256 * 607), np.hanning(12), "same")
        channels.append(Channel.from_values(label, "uV", 256, noise))
    duration_s = hours * 3600
    recording = replace(night, channels=tuple(_repeated(c, duration_s) for c in channels), duration_s=duration_s)
    write_edf_recording(path, recording, Scoring(""))
