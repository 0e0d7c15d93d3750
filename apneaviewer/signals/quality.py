"""Breathing channels with the time when they gave no signal. No check depends on unit, gain or sign."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from apneaviewer.model import ADULT_3, BELT_ROLES, FLOW_ROLES, Channel, Floats, Recording, Role, Span
from apneaviewer.signals import breaths
from apneaviewer.signals.breaths import FRAME, FREQUENCIES_HZ, RATE_HZ
from apneaviewer.signals.filters import bridge_gaps, moving_mean, read_at_rate, runs
from apneaviewer.signals.vitals import Vitals

Mask = NDArray[np.bool_]

LONGEST_EPISODE_S = round(ADULT_3.longest_event_s)
"""A longer silence is taken for a sensor that is off."""

_SLOWEST_RATE_HZ = 0.9
_SHORTEST_SIGNAL_S = 30
_BRIDGED_GAP_S = 3
_LONGEST_CONSTANT_S = 60


@dataclass(frozen=True, eq=False)
class Breathing:
    """One sensor, at RATE_HZ for the whole recording."""

    wave: Floats
    excursion: Floats
    baseline: Floats
    lost: Mask
    """Missing, flat, or noise without a rhythm. Excursion and baseline are NaN there."""
    period_s: float


_measured: WeakKeyDictionary[Channel, dict[tuple[int, bool], Breathing]] = WeakKeyDictionary()


def read_breathing(recording: Recording, role: Role, child: bool = False) -> Breathing | None:
    """None where no channel has the role. Each channel is measured once. A child may breathe faster."""
    if not (channel := recording.channel(role)):
        return None
    known, key = _measured.setdefault(channel, {}), (grid_length(recording), child)
    if key not in known:
        known[key] = _measure(channel, *key)
    return known[key]


def grid_length(recording: Recording) -> int:
    return max(1, math.ceil(recording.duration_s * RATE_HZ))


def unusable_spans(recording: Recording, vitals: Vitals) -> tuple[Span, ...]:
    """The time when no breathing sensor gives signal, or, with SpO2 alone, no SpO2."""
    masks = [sensor.lost for role in (*FLOW_ROLES, *BELT_ROLES) if (sensor := read_breathing(recording, role))]
    if vitals.spo2 and all(mask.all() for mask in masks):
        lost = runs(np.isnan(vitals.spo2.values)).astype(float)
    elif masks:
        lost = runs(np.logical_and.reduce(masks)) / RATE_HZ
    else:
        return ()
    return tuple((start, min(end, recording.duration_s)) for start, end in lost.tolist())


def lasting(mask: Mask, seconds: float) -> Mask:
    """Only the stretches that last that long."""
    kept = np.zeros_like(mask)
    stretches = runs(mask)
    for first, stop in stretches[stretches[:, 1] - stretches[:, 0] >= seconds * RATE_HZ]:
        kept[first:stop] = True
    return kept


def _measure(channel: Channel, length: int, child: bool) -> Breathing:
    values = np.full(length, np.nan)
    if channel.rate_hz >= _SLOWEST_RATE_HZ:
        read = read_at_rate(channel, RATE_HZ).values[:length]
        values[: len(read)] = np.where(np.isfinite(read), read, np.nan)
    missing = lasting(np.isnan(values), _BRIDGED_GAP_S)
    values = bridge_gaps(values)
    missing |= lasting(np.diff(values, prepend=values[0]) == 0, _LONGEST_CONSTANT_S)
    power = breaths.spectra(values)
    period_s = breaths.breath_period_s(power, child)
    wave = breaths.smoothed(values)
    excursion = breaths.excursions(wave, period_s, child)
    excursion[excursion < 1e-12 * np.abs(wave)] = 0  # rounding errors on a flat line
    lost = missing | _silent(excursion, _is_noise(wave, power, channel.rate_hz))
    lost = ~lasting(~lost, _SHORTEST_SIGNAL_S)
    excursion[lost] = np.nan
    return Breathing(wave, excursion, np.where(lost, np.nan, breaths.baselines(excursion)), lost, period_s)


def _is_noise(wave: Floats, power: Floats, rate_hz: float) -> Mask:
    """Hiss or aimless drift. Breathing in bursts between apneas has a broad spectrum too, but noise is even."""
    broad = np.maximum(_flatness(power, rate_hz), _flatness(power * FREQUENCIES_HZ**2, rate_hz)) > 0.85
    steps = np.pad(np.abs(np.diff(wave)), (0, len(power) * FRAME - len(wave) + 1))
    travel = steps.reshape(-1, 8 * RATE_HZ).sum(axis=1)
    mean, square = (moving_mean(values, 40) for values in (travel, travel**2))
    return (broad.repeat(FRAME) & (square < 1.15 * mean**2).repeat(8 * RATE_HZ))[: len(wave)]


def _flatness(power: Floats, rate_hz: float) -> Floats:
    """Of the spectrum over five frames: near 1 for noise, near 0 for a rhythm."""
    band = power[:, (FREQUENCIES_HZ >= 0.12) & (min(0.9, 0.45 * max(rate_hz, 1)) >= FREQUENCIES_HZ)]
    padded = np.pad(band, ((2, 2), (0, 0)))
    pooled = sum(padded[shift : shift + len(band)] for shift in range(5)) + np.full(band.shape, 1e-12)
    return np.exp(np.log(pooled).mean(axis=1)) / pooled.mean(axis=1)


def _silent(excursion: Floats, noise: Mask) -> Mask:
    """The weaker a signal is beside the rest of its night, the clearer its rhythm must be."""
    alive = excursion[~noise & (excursion > 0)]
    if not len(alive):
        return np.ones(len(excursion), dtype=bool)
    usual = np.percentile(alive[::RATE_HZ], 80)
    if noise.mean() > 0.5 and usual < 3 * np.percentile(excursion[noise], 80):
        return np.ones(len(excursion), dtype=bool)  # the rest is the same noise
    silent = lasting(noise, 3 * LONGEST_EPISODE_S) | lasting(excursion < 0.04 * usual, LONGEST_EPISODE_S)
    for first, stop in runs(lasting(moving_mean(excursion, 3 * RATE_HZ) < 0.25 * usual, LONGEST_EPISODE_S)):
        silent[first:stop] |= noise[first:stop].any()
    return silent
