"""The stretch of time that a pane shows."""

import math
from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal

from apneaviewer.model import Span

SPANS_S = (10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 14400)
DEFAULT_SPAN_S = 300.0
BREATHING_SPANS_UNDER_EEG_S = (120.0, 600.0)
"""The shortest and the longest span at which a polysomnogram opens."""


class Viewport(QObject):
    """A start and a span. Zooming steps through `spans_s`."""

    changed = Signal()

    def __init__(
        self, parent: QObject | None = None, spans_s: Sequence[float] = SPANS_S, longest_s: float = math.inf
    ) -> None:
        super().__init__(parent)
        self.spans_s, self._longest_s = spans_s, longest_s
        self.limits: Span = (0.0, DEFAULT_SPAN_S)
        """What can be scrolled to."""
        self.start_s = 0.0
        self.span_s = DEFAULT_SPAN_S

    @property
    def end_s(self) -> float:
        return self.start_s + self.span_s

    @property
    def middle_s(self) -> float:
        return self.start_s + self.span_s / 2

    @property
    def whole_s(self) -> float:
        return max(self.limits[1] - self.limits[0], SPANS_S[0])

    def show(self, start_s: float, span_s: float | None = None) -> None:
        span_s = min(max(span_s or self.span_s, SPANS_S[0]), self.whole_s, self._longest_s)
        start_s = self.clamped(start_s, span_s)
        if (start_s, span_s) != (self.start_s, self.span_s):
            self.start_s, self.span_s = start_s, span_s
            self.changed.emit()

    def clamped(self, start_s: float, span_s: float | None = None) -> float:
        """The nearest start that keeps the page within the limits."""
        return max(self.limits[0], min(start_s, self.limits[1] - (span_s or self.span_s)))

    def center_on(self, time_s: float, span_s: float | None = None) -> None:
        self.show(time_s - (span_s or self.span_s) / 2, span_s)

    def scroll(self, pages: float) -> None:
        self.show(self.start_s + pages * self.span_s)

    def zoom(self, steps: int, anchor_s: float | None = None) -> None:
        """To the next longer span for 1 and the next shorter for -1. The anchor keeps its place on screen."""
        longer = min([span for span in self.spans_s if span > self.span_s], default=self.whole_s)
        shorter = max([span for span in self.spans_s if span < self.span_s], default=SPANS_S[0])
        span_s = min(longer if steps > 0 else shorter, self.whole_s, self._longest_s)
        anchor_s = self.middle_s if anchor_s is None else anchor_s
        self.show(anchor_s - (anchor_s - self.start_s) * span_s / self.span_s, span_s)

    def shows(self, span: Span) -> bool:
        """Whether any of the stretch is on screen."""
        return span[1] >= self.start_s and span[0] <= self.end_s

    def reveal(self, start_s: float, end_s: float) -> None:
        """Stays put if the stretch is on screen with room for the breaths before it and the nadir after it."""
        margin_s = min(40.0, self.span_s / 6)
        if start_s - margin_s < self.start_s or end_s + margin_s > self.end_s:
            self.show(start_s - max(margin_s, (self.span_s - (end_s - start_s)) * 0.4))
