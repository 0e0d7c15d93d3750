"""The filters that a trace is shown through. No detector or index reads a filtered channel.

They act on the spectrum, through scipy.fft, and a test holds them to the filters of scipy.signal. Importing that would
take a second and 110 MB, which is a third of all the memory that browsing may use.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib import import_module
from threading import Event

import numpy as np

from apneaviewer.model import Channel, Floats, Role
from apneaviewer.signals.filters import bridge_gaps

LOWEST_HZ = 0.01

_NOTCH_QUALITY = 30.0
# Samples are read this far beyond a page, which lets a filter's start die down to a ten-thousandth.
_SETTLING_PERIODS, _LEAST_SETTLING_S = 2.5, 2.0
_loaded = Event()


def highest_hz(rate_hz: float) -> float:
    """The highest frequency at which a channel of this rate can be filtered."""
    return 0.48 * rate_hz


@dataclass(frozen=True)
class Filters:
    """In Hz. None is off."""

    high_pass: float | None = None
    low_pass: float | None = None
    notch: float | None = None

    def __post_init__(self) -> None:
        if any(hz is not None and hz < LOWEST_HZ for hz in (self.high_pass, self.low_pass, self.notch)):
            raise ValueError(f"a filter lies below {LOWEST_HZ} Hz")

    def __bool__(self) -> bool:
        return bool(self.high_pass or self.low_pass or self.notch)

    def at_rate(self, rate_hz: float) -> "Filters":
        """Without those that lie above what a channel of this rate can hold."""
        given = (self.high_pass, self.low_pass, self.notch)
        return Filters(*(hz if hz and hz <= highest_hz(rate_hz) else None for hz in given))


NO_FILTERS = Filters()
_USUAL = {
    **dict.fromkeys((Role.EEG, Role.EOG), Filters(0.3, 35)),
    **dict.fromkeys((Role.CHIN, Role.LEG, Role.SNORE), Filters(10, 100)),
    **dict.fromkeys((Role.THERMAL_FLOW, Role.THORAX, Role.ABDOMEN, Role.BELT_SUM), Filters(0.1, 15)),
    Role.ECG: Filters(0.3, 70),
    Role.NASAL_PRESSURE: Filters(0.03, 100),
}
_LEAST_RAW_EMG_HZ = 100.0


def usual_filters(channel: Channel) -> Filters:
    """Those of sleep laboratories. Slowly sampled EMG or snore is an envelope already, and is left as it is."""
    is_envelope = channel.role in (Role.CHIN, Role.LEG, Role.SNORE) and channel.rate_hz < _LEAST_RAW_EMG_HZ
    return _USUAL[channel.role] if channel.role in _USUAL and not is_envelope else NO_FILTERS


def load_filters() -> None:
    """Import scipy, which takes too long for the first picture to wait."""
    import_module("scipy.fft")
    _loaded.set()


def filters_loaded() -> bool:
    return _loaded.is_set()


@lru_cache(maxsize=16)
def _gain(filters: Filters, rate_hz: float, count: int) -> Floats:
    """For the spectrum of `count` samples: that of second-order filters run forward and backward."""
    angle = np.pi * np.fft.rfftfreq(count)  # half the angle of each frequency
    gain, warped = np.ones(len(angle)), np.tan(angle) ** 4
    half_power = math.sqrt(2) - 1  # which leaves 3 dB at the stated frequency
    if hz := filters.high_pass:
        gain *= warped / (warped + half_power * math.tan(math.pi * hz / rate_hz) ** 4)
    if hz := filters.low_pass:
        gain /= 1 + half_power * warped / math.tan(math.pi * hz / rate_hz) ** 4
    if hz := filters.notch:
        center = math.pi * hz / rate_hz
        away = (np.cos(2 * angle) - math.cos(2 * center)) ** 2
        gain *= away / (away + (math.tan(center / _NOTCH_QUALITY) * np.sin(2 * angle)) ** 2)
    return gain


def filtered(channel: Channel, filters: Filters) -> Channel:
    """The channel as seen through the filters, without delay. A stretch reads the same whatever page it is on."""
    if not (filters := filters.at_rate(channel.rate_hz)):
        return channel
    slowest_hz = min(hz for hz in (filters.high_pass, filters.low_pass, filters.notch) if hz)
    margin = math.ceil(max(_LEAST_SETTLING_S, _SETTLING_PERIODS / slowest_hz) * channel.rate_hz)

    def read(first: int, stop: int) -> Floats:
        from scipy import fft

        low, high = max(0, first - margin), min(channel.n_samples, stop + margin)
        raw = channel.read_samples(low, high)
        if len(raw) < 2:
            return raw[first - low : stop - low]
        # Where the recording ends within the margin, its mirror image stands in.
        count, before = fft.next_fast_len(stop - first + 2 * margin, real=True), margin - (first - low)
        padded = np.pad(bridge_gaps(raw), (before, count - before - len(raw)), "reflect")
        values = fft.irfft(fft.rfft(padded) * _gain(filters, channel.rate_hz, count), count)
        return np.where(np.isnan(raw[first - low : stop - low]), np.nan, values[margin : margin + stop - first])

    return replace(channel, read_samples=read)
