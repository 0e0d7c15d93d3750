"""Draws one channel's line. It touches no widget, so any thread may."""

import math
from typing import Any

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPolygonF
from shiboken6 import VoidPtr

from apneaviewer.gui.traces.page import GUTTER, Page, Row
from apneaviewer.gui.traces.reduction import Extremes, polyline
from apneaviewer.model import Floats, Role
from apneaviewer.signals.filters import runs

# Beyond these spans the waves run together, and a smooth line would only cost time.
_LONGEST_SMOOTH_SPAN_S = 600.0
_LONGEST_SMOOTH_SPANS_S: dict[Role | None, float] = {
    **dict.fromkeys((Role.EEG, Role.EOG, Role.ECG), 60.0),
    **dict.fromkeys((Role.CHIN, Role.LEG, Role.SNORE, None), 0.0),
}


def paint_curve(painter: QPainter, page: Page, row: Row, color: QColor, pixel_ratio: float) -> None:
    """Dense signals are filled in as columns, several times faster than stroking them."""
    assert row.data
    extremes = row.data.extremes
    smooth = page.span_s <= _LONGEST_SMOOTH_SPANS_S.get(row.channel.role, _LONGEST_SMOOTH_SPAN_S)
    if not smooth and extremes.low is not extremes.high and len(extremes.times) > 1:
        place, image, _pixels = _columns(page, row, extremes, color, pixel_ratio)
        painter.drawImage(place, image)
        return
    times, values = polyline(extremes)
    # A slow wave is judged by its height, so it may run over its neighbors instead of being cut off.
    spill = row.bottom - row.top if row.range_uv else 0.0
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    stroke(painter, page.x(times).clip(GUTTER, page.right), row.y(values, spill), color)


def stroke(painter: QPainter, x: Floats, y: Floats, color: QColor) -> None:
    """A thin line through the points, broken at each NaN."""
    pen = QPen(color, 1)
    pen.setCosmetic(True)
    painter.setPen(pen)
    for first, stop in runs(~np.isnan(y)).tolist():
        line = QPolygonF()
        line.resize(stop - first)
        # Written straight into the polygon's memory, since a QPointF for each would cost more than the drawing.
        memory: Any = VoidPtr(line.data(), 16 * (stop - first), True)  # type: ignore[call-arg, arg-type]
        points = np.frombuffer(memory, np.float64)
        points[0::2], points[1::2] = x[first:stop], y[first:stop]
        painter.drawPolyline(line)


def _columns(
    page: Page, row: Row, extremes: Extremes, color: QColor, ratio: float
) -> tuple[QRectF, QImage, np.ndarray]:
    """Where to draw, the picture, and the array that holds its pixels."""
    assert row.data
    origin = math.floor(row.top)
    edges = np.array([extremes.high, extremes.low] if row.data.top > row.data.bottom else [extremes.low, extremes.high])
    if has_gaps := extremes.missing.any():
        edges[:, np.isnan(edges[0])] = row.data.top
    top, bottom = ((row.y(edges) - origin) * ratio).astype(np.uint16)
    # Each column reaches to its neighbor's, so that the line is unbroken.
    reach_up, reach_down = np.minimum(top[1:], bottom[:-1]), np.maximum(bottom[1:], top[:-1])
    joined = ~(extremes.missing[1:] | extremes.missing[:-1]) if has_gaps else slice(None)
    top[1:][joined], bottom[1:][joined] = reach_up[joined], reach_down[joined]
    levels = np.arange(round((row.bottom - origin) * ratio) + 1, dtype=np.uint16)[:, None]
    inked = levels - top <= bottom - top  # unsigned, so what lies above the top wraps around
    if has_gaps:
        inked[:, np.isnan(extremes.low)] = False
    pixels = np.multiply(inked, np.uint32(color.rgba()), dtype=np.uint32)
    height, width = pixels.shape
    half_bin = (page.x(extremes.times[-1]) - page.x(extremes.times[0])) / (width - 1) / 2
    left = max(GUTTER, round(page.x(extremes.times[0]) - half_bin))
    right = min(page.right, round(page.x(extremes.times[-1]) + half_bin))
    image = QImage(pixels.data, width, height, QImage.Format.Format_ARGB32_Premultiplied)
    return QRectF(left, origin, right - left, height / ratio), image, pixels
