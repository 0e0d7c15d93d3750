"""Butterworth filters without delay."""

import math

import numpy as np

from apneaviewer.model import Signal
from apneaviewer.signals.filters import bridge_gaps

_SETTLING_CYCLES = 5


def butterworth(signal: Signal, *, low_hz: float = 0.0, high_hz: float = math.inf, order: int = 4) -> Signal:
    """Keep `low_hz` to `high_hz`. A cutoff at or above half the rate has nothing to remove. Gaps stay NaN.

    The filter's gain is applied to the spectrum. Running it forward and backward would double its order.
    """
    cutoffs = {kind: hz for kind, hz in (("highpass", low_hz), ("lowpass", high_hz)) if 0 < hz < signal.rate_hz / 2}
    count = len(signal.values)
    if not cutoffs or not count:
        return signal
    from scipy import fft
    from scipy.signal import butter, sosfreqz

    margin = math.ceil(_SETTLING_CYCLES * signal.rate_hz / min(cutoffs.values()))
    size = fft.next_fast_len(count + 2 * margin, real=True)
    spectrum = fft.rfft(np.pad(bridge_gaps(signal.values), (margin, size - count - margin), "reflect"))
    sections = np.vstack([butter(order, hz, kind, output="sos", fs=signal.rate_hz) for kind, hz in cutoffs.items()])
    gain = np.abs(sosfreqz(sections, fft.rfftfreq(size), fs=1)[1])
    filtered = fft.irfft(spectrum * gain, size)[margin : margin + count]
    return Signal(np.where(np.isnan(signal.values), np.nan, filtered), signal.rate_hz, signal.start_s)
