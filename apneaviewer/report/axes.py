"""A strip of a chart, and the scales along it."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import TypeVar

import numpy as np

from apneaviewer.formats.common.alignment import seconds_of_day
from apneaviewer.model import Floats, Signal, Span
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr
from apneaviewer.report.page import CENTER, INK, MUTED, RIGHT, RULE, SMALL, Page

T = TypeVar("T", float, Floats)

LABEL_WIDTH = 84.0
"""Left of the strips, for their names and scales."""
GRID = "#E2E5E9"
_TIME_STEPS_S = (5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)
_BINS_PER_POINT = 3


def round_ticks(low: float, high: float, most: int) -> list[float]:
    """Steps of 1, 2 or 5 times a power of ten."""
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= most)
    return [step * i for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def spo2_range(values: Floats) -> Span:
    """Up to 100 %, and down to 80 % at least, so that a small dip looks small."""
    return min(80, 10 * math.floor((np.nanmin(values, initial=100) - 1) / 10)), 100


@dataclass(frozen=True)
class Axes:
    """A box on a page, with the ranges of values that its width and height stand for."""

    page: Page
    left: float
    top: float
    width: float
    height: float
    x_range: Span
    y_range: Span = (0, 1)

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def x(self, value: T) -> T:
        return self.left + (value - self.x_range[0]) * (self.width / (self.x_range[1] - self.x_range[0]))

    def y(self, value: T) -> T:
        return self.bottom - (value - self.y_range[0]) * (self.height / (self.y_range[1] - self.y_range[0]))

    def frame(self) -> None:
        corners = [(self.left, self.top), (self.right, self.top), (self.right, self.bottom), (self.left, self.bottom)]
        self.page.line(*corners, corners[0])

    def name(self, text: str, room: float = LABEL_WIDTH - 20) -> None:
        self.page.text(self.left - LABEL_WIDTH, self.top + self.height / 2, text, SMALL, room=room)

    def level(self, value: float, label: str, stressed: bool = False) -> None:
        y = self.y(value)
        self.page.line((self.left, y), (self.right, y), color=MUTED if stressed else GRID, width=0.4, dashed=stressed)
        self.page.text(self.left - 3, y, label, SMALL, RIGHT)

    def spo2_levels(self) -> None:
        low = int(self.y_range[0])
        step = 10 if self.height / (100 - low) >= 0.8 else 20
        for level in range(90, low - 1, -step):
            self.level(level, str(level), stressed=level == 90)
        if step == 10:
            self.level(100, "100")

    def band(self, start: float, end: float, color: str, least_width: float = 0.0) -> None:
        if end >= self.x_range[0] and start <= self.x_range[1]:
            left, right = max(self.left, self.x(start)), min(self.right, self.x(end))
            self.page.fill(left, self.top, max(right - left, least_width), self.height, color)

    def trace(self, signal: Signal, color: str = INK, width: float = 0.5) -> None:
        """Keeps the lowest and highest value of each third of a point, so that no nadir is lost."""
        times, values, bins = signal.times, signal.values, int(self.width * _BINS_PER_POINT)
        if len(values) > 2 * bins:
            firsts = np.linspace(0, len(values), bins, endpoint=False).astype(int)
            times = np.repeat(times[firsts], 2)
            values = np.column_stack([np.fmax.reduceat(values, firsts), np.fmin.reduceat(values, firsts)]).ravel()
        self.page.curve(self.x(times), self.y(np.clip(values, *self.y_range)), color, width)

    def time_scale(self, clock: datetime | None) -> None:
        """Below the strip, at round clock times."""
        start_s, end_s = self.x_range
        step = next((s for s in _TIME_STEPS_S if (end_s - start_s) / s <= 10), _TIME_STEPS_S[-1])
        offset = seconds_of_day(clock) if clock else 0.0
        for tick in range(math.ceil((start_s + offset) / step) * step, int(end_s + offset) + 1, step):
            x, label = self.x(tick - offset), format_time(tick - offset + 1e-3, clock)
            self.page.line((x, self.bottom), (x, self.bottom + 3), color=RULE)
            self.page.text(x, self.bottom + 8, label if step < 60 else label[:-3], SMALL, CENTER)
        name = tr("Clock time") if clock else tr("Elapsed time")
        self.page.text(self.left - LABEL_WIDTH, self.bottom + 8, name, SMALL, room=LABEL_WIDTH - 16)
