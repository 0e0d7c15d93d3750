from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from apneaviewer import read_recording
from apneaviewer.model import Channel, Role
from apneaviewer.signals.heartbeats import Heartbeats, find_intervals
from apneaviewer.signals.vitals import Vitals
from apneaviewer.simulation import simulate_night

NIGHT = simulate_night(0.25, 1, "severe", eeg=True)
ECG, PULSE = (NIGHT.recording.channel(role) for role in (Role.ECG, Role.PULSE))


def beats_of(values):
    return Heartbeats(Channel.from_values("ECG", "mV", ECG.rate_hz, values))


def test_without_a_pulse_channel_episodes_take_their_pulse_from_the_ecg():
    without = replace(NIGHT.recording, channels=tuple(c for c in NIGHT.recording.channels if c is not PULSE))
    events = [episode for episode in NIGHT.truth.episodes if episode.counts]
    expected, found = ([e.pulse for e in Vitals.read(night).measure(events)] for night in (NIGHT.recording, without))
    assert len(found) > 5
    assert found == pytest.approx(expected, abs=1.5)
    assert Vitals.read(NIGHT.recording).heartbeats is None


@pytest.mark.parametrize("gain", [1, -1e-3])
def test_one_artifact_does_not_blind_the_detector(gain):
    values = gain * ECG.read().values
    values[200 * 100 : 200 * 101] += 500 * gain * np.random.default_rng(0).standard_normal(200)
    values[200 * 130 : 200 * 131] = np.nan
    assert beats_of(values).mean_pulse(120, 150) == pytest.approx(PULSE.read(120, 150).values.mean(), abs=1.5)


@pytest.mark.parametrize("values", [np.zeros(20_000), np.full(20_000, np.nan), np.random.default_rng(0).random(20_000)])
def test_no_beats_give_no_pulse(values):
    assert beats_of(values).mean_pulse(20, 50) is None
    assert beats_of(values).mean_pulse(95, 300) is None


def test_a_search_that_dies_halfway_changes_no_pulse():
    def search(batches):
        searched.append(find_intervals(next(iter(batches))))
        yield from (searched[0], None)

    searched, beats, starts = [], Heartbeats(ECG), range(0, 880, 110)
    beats.search = search
    assert beats.mean_pulse(20, 40) and not searched  # the interface thread does not wait for the whole night
    with ThreadPoolExecutor(2) as workers:
        found = list(workers.map(lambda start_s: beats.mean_pulse(start_s, start_s + 20), starts))
    assert len(searched) == 1 and all(found)
    assert found == [Heartbeats(ECG).mean_pulse(start_s, start_s + 20) for start_s in starts]


def test_the_pulse_of_a_real_ecg_follows_its_annotated_beats(shared_data):
    import wfdb

    record = shared_data / "formats" / "wfdb-public" / "100"
    marks = wfdb.rdann(str(record), "atr")
    beats = marks.sample[np.array(marks.symbol) != "+"] / 360
    found = Heartbeats.of(read_recording(record.with_suffix(".hea")))
    starts = range(0, 1780, 20)
    expected = [60 / np.diff(beats[(beats >= s) & (beats <= s + 20)]).mean() for s in starts]
    errors = np.abs(np.array([found.mean_pulse(s, s + 20) for s in starts]) - expected)
    assert errors.mean() < 0.2 and errors.max() < 1.1
