"""Which epochs of a voltage can be staged. yasa itself calls flat or wrongly scaled signals sleep."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from apneaviewer.model import EPOCH_S, Floats, Signal

Flags = NDArray[np.bool_]

_BAND_HZ = (0.5, 30.0)
_SLOW_HZ = 8.0
_MOST_MISSING = 0.1
_MOST_CLIPPED = 0.05
_MOST_FLAT_SECONDS = 10
_FLAT_SHARE = 0.05
_MOST_IN_ONE_TONE = 0.9
_MOST_ABOVE_BAND = 100


@dataclass(frozen=True)
class Epochs:
    """A voltage cut into epochs, with what each of them is like."""

    pieces: list[Floats]
    """In µV, with short dropouts filled."""
    rate_hz: float
    rms_uv: Floats
    """Between 0.5 and 30 Hz."""
    intact: Flags
    """Not missing, flat, clipped, one pure tone or mains hum, whatever its scale."""
    noisy: Flags
    """Without the slow waves that a brain makes, awake or asleep."""

    @classmethod
    def of(cls, microvolts: Signal, count: int) -> "Epochs":
        edges = np.round(np.arange(count + 1) * EPOCH_S * microvolts.rate_hz).astype(int)
        values = np.pad(microvolts.values, (0, max(0, edges[-1] - len(microvolts.values))), constant_values=np.nan)
        pieces = np.split(values[: edges[-1]], edges[1:-1])
        filled, rms_uv, intact, noisy = zip(*(_examine(piece, microvolts.rate_hz) for piece in pieces), strict=True)
        return cls(list(filled), microvolts.rate_hz, np.array(rms_uv), np.array(intact), np.array(noisy))

    def joined(self, chosen: Flags) -> Signal:
        return Signal(np.concatenate([self.pieces[epoch] for epoch in np.flatnonzero(chosen)]), self.rate_hz)


def _examine(piece: Floats, rate_hz: float) -> tuple[Floats, float, bool, bool]:
    """The epoch with its dropouts filled, its RMS, whether it is intact, and whether it is noisy."""
    known = np.isfinite(piece)
    if known.mean() < 1 - _MOST_MISSING:
        return np.zeros(len(piece)), 0.0, False, False
    if not known.all():
        piece = np.interp(np.arange(len(piece)), np.flatnonzero(known), piece[known])
    taper, hertz = np.hanning(len(piece)), np.fft.rfftfreq(len(piece), 1 / rate_hz)
    power = 2 * np.abs(np.fft.rfft((piece - piece.mean()) * taper)) ** 2 / (len(piece) * (taper**2).sum())
    in_band = (hertz >= _BAND_HZ[0]) & (hertz <= _BAND_HZ[1])
    total = power[in_band].sum()
    tone = power[in_band & (np.abs(hertz - hertz[in_band][power[in_band].argmax()]) <= 0.1)].sum()
    swings = np.array([np.ptp(second) for second in np.array_split(piece, int(EPOCH_S))])
    faults = (
        ((piece == piece.max()) | (piece == piece.min())).mean() > _MOST_CLIPPED,
        (swings <= _FLAT_SHARE * np.percentile(swings, 75)).sum() > _MOST_FLAT_SECONDS,
        tone >= _MOST_IN_ONE_TONE * total,
        power[hertz > _BAND_HZ[1]].sum() > _MOST_ABOVE_BAND * total,
    )
    noisy = power[in_band & (hertz < _SLOW_HZ)].mean() < 2 * power[in_band & (hertz > 2 * _SLOW_HZ)].mean()
    return piece, float(np.sqrt(total)), not any(faults), bool(noisy)
