"""A lifelike recording written down breath by breath, before any signal is drawn."""

import math
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from apneaviewer.model import Episode, EpisodeType
from apneaviewer.simulation.lifelike.patterns import REDUCTIONS, Cause, Pattern, Reduction, Style
from apneaviewer.simulation.lifelike.sleeper import Sleeper

_UNDERSTATING = 0.55
"""A thermistor shows about this power of what nasal pressure shows."""
_OWN_POINTS = (4.3, 16.0)
"""The limits of a desaturation that follows from the event's depth and length."""
_LONG_S = 19.0
_SWELL = (0.5, 0.85, 1.15, 1.4, 1.55, 1.6, 1.5, 1.3, 1.05, 0.75, 0.45)
_STEADY_LENGTHS_S = {Pattern.MOVEMENT: (5, 12), Pattern.NORMAL: (14, 24), Pattern.AROUSAL: (6, 9)}


class Breath(NamedTuple):
    """Sizes are shares of a normal breath. A negative thorax moves in while the abdomen moves out."""

    start_s: float
    duration_s: float
    pressure: float
    thermal: float
    thorax: float
    abdomen: float
    flattening: float
    snore: float
    unrest: float
    """How much the sleeper stirs, which distorts every sensor's wave."""


class Dip(NamedTuple):
    """The time without enough air, and the points of SpO2 that it costs."""

    start_s: float
    end_s: float
    points: float
    exact: bool


@dataclass(frozen=True)
class Passage:
    """Where a pattern lies. A reduction runs from the trough before it to the start of the next full breath."""

    pattern: Pattern
    start_s: float
    end_s: float

    @property
    def aim(self) -> EpisodeType | None:
        """What it is meant to be scored as. None is no event."""
        if self.pattern is Pattern.CHEYNE_STOKES_APNEA:
            return EpisodeType.CENTRAL_APNEA
        return REDUCTIONS[self.pattern].aim if self.pattern in REDUCTIONS else None


class Script:
    def __init__(self, style: Style, random: Random) -> None:
        self.style, self.random = style, random
        self.sleeper = Sleeper.draw(style, random)
        self.now_s = 0.0
        self.breaths: list[Breath] = []
        self.passages: list[Passage] = []
        self.dips: list[Dip] = []
        self.arousals: list[Episode] = []
        self._swing = 0.0
        self._narrowing = 0.0

    def breathe(self, seconds: float) -> None:
        """Ordinary breaths for at least that long. Their size and the width of the throat wander."""
        until_s, random, spread = self.now_s + seconds, self.random, self.sleeper.size_spread
        while self.now_s < until_s:
            self._swing = 0.6 * self._swing + random.gauss(0, 0.6 * spread)
            self._narrowing = 0.9 * self._narrowing + random.gauss(0, 0.12)
            size = math.exp(max(self._swing, -0.12) + random.gauss(0, 0.7 * spread))
            flattening = min(max(self._narrowing, 0.0), 0.45) * self.sleeper.snores
            odd = random.random() < 0.6 * spread
            self._add(size, flattening=flattening, snore=flattening * random.uniform(0.3, 1), unrest=0.5 * odd)

    def play(self, pattern: Pattern) -> None:
        """One pattern, with the recovery breaths that follow it."""
        if pattern in REDUCTIONS:
            self._reduce(pattern, REDUCTIONS[pattern])
        elif pattern is Pattern.CHEYNE_STOKES_APNEA:
            self._cheyne_stokes_cycle()
        else:
            self._disturb(pattern)

    def wane(self) -> None:
        """The few, shrinking breaths between two events of a run."""
        for size in sorted((self.random.uniform(0.85, 1.15) for _ in range(self.random.randint(1, 3))), reverse=True):
            self._add(size, flattening=self.random.uniform(0.1, 0.5), snore=0.4 * self.sleeper.snores, unrest=0.3)

    def _reduce(self, pattern: Pattern, reduction: Reduction) -> None:
        random, start_s = self.random, self._trough_s()
        shortest_s, longest_s = reduction.length_s or self.style.length_s
        end_s = start_s + random.triangular(shortest_s, longest_s, None if reduction.length_s else shortest_s)
        left = random.uniform(*reduction.left)
        if reduction.on_thermistor and not reduction.length_s and end_s - start_s > _LONG_S:
            self._fade(reduction.cause)
        if reduction.cause is Cause.BOTH:
            self._without_drive((end_s - self.now_s) * random.uniform(0.45, 0.55), 0.0)
        if reduction.cause is Cause.NO_DRIVE:
            self._without_drive(end_s - self.now_s, left)
        else:
            self._against_obstruction(end_s - self.now_s, left, reduction.on_thermistor)
        self.passages.append(Passage(pattern, start_s, self.now_s))
        lack = 1 - left**2
        points = (self.now_s - start_s) * lack * self.sleeper.points_a_second * random.lognormvariate(0, 0.3)
        if reduction.points is None:
            points = min(max(points, _OWN_POINTS[0] + random.random()), _OWN_POINTS[1] - 3 * random.random())
            self.dips.append(Dip(start_s, self.now_s, points, False))
        else:
            self.dips.append(Dip(start_s, self.now_s, reduction.points, True))
        if reduction.arousal:
            self.arousals.append(Episode(self.now_s - 0.5, random.uniform(6, 9), EpisodeType.AROUSAL))
        force = 0.6 if reduction.arousal else lack * min(1.0, (self.now_s - start_s) / 18) ** 2
        self._recover(force, snorts=reduction.cause is not Cause.NO_DRIVE)

    def _fade(self, cause: Cause) -> None:
        """A long event seldom begins at once: a last, feeble breath gets through."""
        size, blocked = self.random.uniform(0.15, 0.42), cause is Cause.OBSTRUCTION
        belts = (size, 0.7) if blocked else (size, size)
        self._add(size, thermal=size, belts=belts, flattening=0.8 * blocked, unrest=0.5)

    def _recover(self, force: float, snorts: bool) -> None:
        """Quick, large and ragged breaths. The largest is the first or the second."""
        random = self.random
        overshoot = self.sleeper.recovery * force * random.lognormvariate(0, 0.35)
        for fading in (random.uniform(0.5, 1), random.uniform(0.6, 1), *(0.5, 0.2)[: random.randint(0, 2)]):
            self._add(
                1.03 + overshoot * fading * random.uniform(0.6, 1.4),
                snore=snorts * fading**3 * random.uniform(0.3, 1),
                unrest=force * fading * random.uniform(0.4, 1.3),
                duration_s=self._period() * (1 - 0.25 * force * random.uniform(0, 1.4)),
            )

    def _without_drive(self, seconds: float, left: float) -> None:
        """The belts fall with the airflow."""
        if not left:
            self._add(0.0, duration_s=seconds)
            return
        for duration_s in self._periods(seconds):
            size = left * self.random.lognormvariate(0, 0.12)
            self._add(size, belts=(size, size), duration_s=duration_s)

    def _against_obstruction(self, seconds: float, left: float, on_thermistor: bool) -> None:
        """Effort sinks and then grows from breath to breath, and the chest is drawn in."""
        random, periods = self.random, self._periods(seconds)
        strength = self.sleeper.effort * random.uniform(0.85, 1.15)
        paradox = random.uniform(0.45, 1) if on_thermistor else random.uniform(-0.6, 0.7) - left / 2
        # The nearer to the threshold of a hypopnea, the more even the breaths, or the call would be a toss.
        unevenness, slope = 0.3 * (1 - left) ** 2, random.uniform(0, 0.5) * (1 - left) ** 2
        for index, duration_s in enumerate(periods):
            progress = index / max(1, len(periods) - 1)
            effort = (strength + 0.3 * left) * (0.65 + 0.55 * progress**1.5) * random.lognormvariate(0, 0.13)
            size = left * (1 + slope * (0.5 - progress)) * random.lognormvariate(0, 0.02 + 0.6 * unevenness)
            self._add(
                size ** (1 / _UNDERSTATING) + 0.015 if on_thermistor else size,
                thermal=size if on_thermistor else None,
                belts=(-math.copysign(max(abs(paradox), 0.55), paradox) * effort, effort),
                flattening=random.uniform(0.7, 1),
                snore=(left > 0.1) * random.uniform(0.25, 0.6) * (1 + progress) * (0.4 + 0.6 * self.sleeper.snores),
                duration_s=duration_s,
            )

    def _cheyne_stokes_cycle(self) -> None:
        """From the crest of one swell to the crest of the next."""
        crest = _SWELL.index(max(_SWELL))
        height = self.random.uniform(0.92, 1.1)
        for size in _SWELL[crest:-1]:
            self._add(height * size * self.random.uniform(0.95, 1.05))
        start_s = self._trough_s()
        self._add(_SWELL[-1])
        self._without_drive(self.random.uniform(15, 23), 0.0)
        self._add(_SWELL[0])
        self.passages.append(Passage(Pattern.CHEYNE_STOKES_APNEA, start_s, self.now_s))
        self.dips.append(Dip(start_s, self.now_s + 4, self.random.uniform(5.5, 9), False))
        for size in _SWELL[1:crest]:
            self._add(height * size * self.random.uniform(0.95, 1.05))

    def _disturb(self, pattern: Pattern) -> None:
        """The patterns in which the sleeper gets enough air."""
        start_s, random = self.now_s, self.random
        if pattern is Pattern.SIGH:
            self._add(random.uniform(2, 2.6), unrest=0.5, duration_s=1.45 * self.sleeper.period_s)
        else:
            self.breathe(random.uniform(*_STEADY_LENGTHS_S.get(pattern, (30, 60))))
        self.passages.append(Passage(pattern, start_s, self.now_s))
        if pattern is Pattern.AROUSAL:
            self.arousals.append(Episode(start_s, self.now_s - start_s, EpisodeType.AROUSAL))

    def _trough_s(self) -> float:
        sleeper = self.sleeper
        return self.now_s - (1 - sleeper.inspiration) * (1 - sleeper.emptying) * self.breaths[-1].duration_s

    def _period(self) -> float:
        return self.sleeper.period_s * self.random.lognormvariate(0, self.sleeper.period_spread)

    def _periods(self, seconds: float) -> list[float]:
        """The lengths of breaths that fill that time."""
        periods = [self._period() for _ in range(max(2, round(seconds / self.sleeper.period_s)))]
        return [period * seconds / sum(periods) for period in periods]

    def _add(
        self,
        size: float,
        *,
        thermal: float | None = None,
        belts: tuple[float, float] | None = None,
        flattening: float = 0.0,
        snore: float = 0.0,
        unrest: float = 0.0,
        duration_s: float | None = None,
    ) -> None:
        """`size` is that on nasal pressure. The other sensors follow it unless they are given."""
        random, spread = self.random, self.sleeper.size_spread * (1 + unrest)
        if thermal is None:
            thermal = size ** (_UNDERSTATING if size < 1 else 0.8) * random.lognormvariate(0, 0.9 * spread)
        thorax, abdomen = belts or (size * random.lognormvariate(0, 0.7 * spread) for _ in range(2))
        duration_s = duration_s or self._period()
        self.breaths.append(Breath(self.now_s, duration_s, size, thermal, thorax, abdomen, flattening, snore, unrest))
        self.now_s += duration_s
