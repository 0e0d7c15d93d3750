"""A profile and a seed give the night that the first release gave, since benchmarks and users' tests rest on them."""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from apneaviewer.simulation import PROFILES, Kind, simulate_night, simulate_scenes

RELEASED = Path(__file__).with_name("released_nights.json")


def digest(night):
    """Signals are summed with uneven weights and not hashed, since their last bits differ between processors."""
    truth = [(e.onset_s, e.duration_s, e.type.value, e.channel) for e in night.truth.episodes]
    stages = [stage.value for stage in night.truth.hypnogram.stages]
    signals = {channel.label: channel.read().values for channel in night.recording.channels}
    sums = {label: float(values @ np.cos(np.arange(len(values)) ** 1.5)) for label, values in signals.items()}
    return {"truth": hashlib.sha256(json.dumps([truth, stages]).encode()).hexdigest()[:16], "sums": sums}


def night_named(name):
    if name in PROFILES:
        return simulate_night(0.75, list(PROFILES).index(name), name)
    return simulate_scenes([Kind(kind) for kind in name.split()], 5)


@pytest.mark.parametrize(("name", "released"), json.loads(RELEASED.read_text()).items())
def test_a_seed_gives_the_released_night(name, released):
    now = digest(night_named(name))
    assert now["truth"] == released["truth"]
    assert {label: now["sums"][label] for label in released["sums"]} == pytest.approx(released["sums"], abs=1e-3)
