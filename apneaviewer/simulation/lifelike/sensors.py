"""The breathing sensors' signals. Each breath has a shape of its own, and each sensor distorts it in its own way."""

import numpy as np
from numpy.random import Generator

from apneaviewer.model import Floats, Role
from apneaviewer.simulation.lifelike.patterns import Pattern
from apneaviewer.simulation.lifelike.script import Script
from apneaviewer.simulation.waves import RATE_HZ, jolt


def smooth_noise(n_samples: int, step: float, rng: Generator) -> Floats:
    """Noise of about unit size that changes course every `step` samples, without corners."""
    from scipy.interpolate import CubicSpline

    knots = rng.standard_normal(int(n_samples / step) + 4)
    return CubicSpline(np.arange(len(knots)), knots)(np.arange(n_samples) / step)


def lagged(values: Floats, samples: float) -> Floats:
    """As seen by a sensor with that time constant."""
    from scipy.signal import lfilter

    keep = np.exp(-1 / samples)
    return lfilter([1 - keep], [1, -keep], values - values[0]) + values[0]


def draw_breathing(script: Script, duration_s: int, pulse: Floats, rng: Generator) -> dict[Role, Floats]:
    """A normal breath is about 1 from trough to peak on each sensor."""
    n, sleeper = duration_s * RATE_HZ, script.sleeper
    times = np.arange(n) / RATE_HZ
    columns = np.array(script.breaths).T
    breath = np.searchsorted(columns[0], times, "right") - 1
    start_s, length_s, pressure, thermal, thorax, abdomen, flattening, snore, unrest = columns[:, breath]

    def each_breath(usual: float, spread: float) -> Floats:
        return usual * np.exp(spread * np.clip(rng.standard_normal(len(script.breaths)), -2, 2))[breath]

    def noise(size: float, seconds: float) -> Floats:
        return size * smooth_noise(n, seconds * RATE_HZ, rng)

    def ragged(strength: float = 0.3) -> Floats:
        """A factor that dents each wave differently."""
        return np.exp((1 + unrest) * noise(strength * sleeper.shape_spread, 0.45))

    def coupled(values: Floats) -> Floats:
        return values - lagged(values, sleeper.coupling_s * RATE_HZ)

    phase, turn = (times - start_s) / length_s, each_breath(sleeper.inspiration, 0.4 * sleeper.shape_spread)
    filling, emptying = np.minimum(phase / turn, 1), np.maximum((phase - turn) / (1 - turn), 0)
    inward = np.abs(np.sin(np.pi * filling ** each_breath(rng.uniform(0.8, 1.25), sleeper.shape_spread)))
    peak = each_breath(sleeper.emptying, sleeper.shape_spread)
    outward = (emptying / peak * np.exp(1 - emptying / peak)) ** 1.2 * (1 - emptying**3)
    plateau = np.tanh(5 * inward) * (1 - each_breath(0.14, 0.5) * inward**2)
    share_in = rng.uniform(0.5, 0.64)
    flow = share_in * (inward**0.85 + flattening * (plateau - inward**0.85)) - (1 - share_in) * outward
    volume = np.sin(np.pi / 2 * filling) ** 2 * np.cos(np.pi / 2 * emptying) ** each_breath(rng.uniform(3, 6), 0.25)

    beats = 2 * np.pi * np.cumsum(np.repeat(pulse, RATE_HZ)) / (60 * RATE_HZ)
    heartbeat = sleeper.heartbeat / 2 * (np.sin(beats) + 0.4 * np.sin(2 * beats + 1)) * (1 + noise(0.25, 2))
    open_airway = lagged(np.where((flattening > 0.6) & (thermal < 0.25), 0.25, 1.0), RATE_HZ / 2)
    rattle = snore * inward**2 * rng.uniform(-1, 1, n)
    airflow = pressure * flow * ragged() + open_airway * heartbeat

    # The first breaths after a pause, and the feeble ones in it, are felt mostly as a puff of warm air.
    puff = each_breath(1, sleeper.shape_spread) * (1 + 0.6 * unrest + 1.5 * (thermal < 0.25))
    warmth = 2 * (np.tanh(1.4 * inward) - puff * np.tanh(1.5 * outward ** each_breath(1.3, 0.3))) / (1 + puff)
    warmth_size = np.ptp(np.percentile(lagged(warmth, sleeper.thermal_lag_s * RATE_HZ), (3, 97)))
    warmth = lagged(thermal * warmth * ragged(0.65) / warmth_size, sleeper.thermal_lag_s * RATE_HZ)
    # A thermistor drifts with the air that passes it, so it drifts less in an apnea.
    drafts = lagged(np.minimum(thermal, 1.5), RATE_HZ) * (
        noise(sleeper.drift, 3.5) + noise(0.5 * sleeper.drift, 0.5) + unrest * noise(0.15, 1.2)
    )
    thermistor = coupled(lagged(warmth + drafts, 3)) + 0.5 * open_airway * heartbeat + noise(0.7 * sleeper.noise, 0.9)

    def belt(size: Floats, lag_s: float, heart: float) -> Floats:
        stirring = lagged(unrest, RATE_HZ / 4) * np.minimum(np.abs(size), 1) * noise(0.3, 1.1)
        moved = coupled(lagged(size * volume * ragged() + stirring, lag_s * RATE_HZ)) * np.exp(noise(0.08, 70))
        return moved + heart * heartbeat + noise(0.45 * sleeper.drift, 9) + noise(0.4 * sleeper.noise, 0.4)

    signals = {
        Role.THERMAL_FLOW: thermistor + noise(0.3 * sleeper.drift, 12),
        Role.NASAL_PRESSURE: lagged(airflow, 2)
        + 0.07 * rattle
        + noise(0.4 * sleeper.noise, 0.1)
        + noise(0.4 * sleeper.noise, 1.5),
        Role.PAP_FLOW: lagged(airflow, 2) + noise(0.5 * sleeper.noise, 0.1) + noise(0.01, 8),
        Role.THORAX: belt(thorax, rng.uniform(0.2, 0.4), 1.4),
        Role.ABDOMEN: belt(abdomen, rng.uniform(0.12, 0.25), 0.8),
        Role.SNORE: rattle + rng.uniform(-0.015, 0.015, n),
    }
    _spoil(signals, script, rng)
    return signals


def _spoil(signals: dict[Role, Floats], script: Script, rng: Generator) -> None:
    for passage in script.passages:
        part = slice(round(passage.start_s * RATE_HZ), round(passage.end_s * RATE_HZ))
        n = len(signals[Role.SNORE][part])
        if passage.pattern is Pattern.CANNULA_OFF:
            signals[Role.NASAL_PRESSURE][part] = 0.004 * rng.standard_normal(n)
        elif passage.pattern is Pattern.MASK_LEAK:
            leak = np.minimum(1, 6 * np.sin(np.linspace(0, np.pi, n))) * (1 + 0.08 * smooth_noise(n, RATE_HZ, rng))
            signals[Role.PAP_FLOW][part] = signals[Role.PAP_FLOW][part] * (1 - 0.55 * leak) + 0.55 * leak
        elif passage.pattern is Pattern.MOVEMENT:
            for role, values in signals.items():
                values[part] += jolt(role, n, rng)
