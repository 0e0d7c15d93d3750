import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from apneaviewer.model import Channel, Role
from apneaviewer.signals.display_filters import Filters, filtered, usual_filters

RATE = 256
TIMES = np.arange(200 * RATE) / RATE


def gain_at(hz, filters):
    wave = np.sin(2 * np.pi * hz * TIMES)
    shown = filtered(Channel.from_values("C4", "uV", RATE, wave), filters).read(50, 150).values
    original = wave[50 * RATE : 150 * RATE]
    return shown @ original / (original @ original)  # a delay would lower it


@pytest.mark.parametrize(
    ("hz", "gain"), [(0.03, 0), (0.3, 0.707), (0.5, 0.95), (2, 1), (13, 0.99), (35, 0.707), (110, 0)]
)
def test_the_eeg_filters_are_3_db_down_at_their_stated_frequencies_and_delay_nothing(hz, gain):
    assert gain_at(hz, Filters(0.3, 35)) == pytest.approx(gain, abs=0.01)


def test_the_filters_are_scipys_butterworth_and_notch_run_forward_and_backward():
    def corner(hz, power):  # moved so that the two passes together leave 3 dB at `hz`
        return np.arctan(np.tan(np.pi * hz / RATE) * (np.sqrt(2) - 1) ** power) * RATE / np.pi

    sections = [
        signal.butter(2, corner(0.3, 1 / 4), "highpass", fs=RATE, output="sos"),
        signal.butter(2, corner(70, -1 / 4), "lowpass", fs=RATE, output="sos"),
        signal.tf2sos(*signal.iirnotch(50, 30, fs=RATE)),
    ]
    noise = np.random.default_rng(0).normal(100, 30, len(TIMES))
    ours = filtered(Channel.from_values("ECG", "uV", RATE, noise), Filters(0.3, 70, 50)).read(60, 90).values
    np.testing.assert_allclose(ours, signal.sosfiltfilt(np.vstack(sections), noise)[60 * RATE : 90 * RATE], atol=0.01)


@pytest.mark.parametrize(("mains", "other"), [(50, 60), (60, 50)])
def test_a_notch_takes_out_its_own_frequency_alone(mains, other):
    assert gain_at(mains, Filters(notch=mains)) == pytest.approx(0, abs=0.001)
    assert gain_at(other, Filters(notch=mains)) == pytest.approx(1, abs=0.02)


@given(st.floats(0, 170), st.sampled_from([Filters(0.3, 35, 50), Filters(10, 100), Filters(0.03), Filters(None, 0.5)]))
def test_a_page_shows_the_same_as_the_whole_night_even_at_its_edges(start_s, filters):
    random = np.random.default_rng(1)
    values = 3000 + np.cumsum(random.normal(0, 2, len(TIMES))) + 80 * np.sin(2 * np.pi * 50 * TIMES)
    channel = filtered(Channel.from_values("C4", "uV", RATE, values), filters)
    page = channel.read(start_s, start_s + 30)
    first = round(page.start_s * RATE)
    np.testing.assert_allclose(page.values, channel.read().values[first : first + len(page.values)], atol=0.2)


def test_a_gap_stays_a_gap_and_an_offset_leaves_no_mark_beside_it_or_at_the_start():
    values = np.full(len(TIMES), 5000.0)
    values[1000:2000] = np.nan
    shown = filtered(Channel.from_values("C4", "uV", RATE, values), Filters(0.3, 35)).read(0, 30).values
    assert np.flatnonzero(np.isnan(shown)).tolist() == list(range(1000, 2000))
    assert np.nanmax(np.abs(shown)) < 0.01


def test_filters_that_a_rate_cannot_hold_are_left_out():
    assert Filters(0.3, 70, 50).at_rate(100) == Filters(0.3)
    assert not usual_filters(Channel.from_values("Snore", "dB", 32, np.zeros(9), Role.SNORE))
    assert len(filtered(Channel.from_values("C4", "uV", RATE, np.zeros(9)), Filters(0.3)).read(5, 6).values) == 0
