"""Paints the selection with its evidence, and the readout of a drag."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF, Qt

from apneaviewer.gui.state.session import Session
from apneaviewer.gui.traces.canvas import Canvas
from apneaviewer.gui.traces.episodes import labels_of
from apneaviewer.gui.traces.page import GUTTER, LANE_HEIGHT, Page
from apneaviewer.model import Episode, EpisodeType, Evidence, Role, Span
from apneaviewer.model.language import tr
from apneaviewer.model.numbers import format_number

READOUT_PIXELS = 210
_BASELINE_S = 120.0
"""For evidence that was stored without the span of its baseline."""


def readout(span: Span, measured: Episode | None) -> str:
    """Duration, drop and desaturation."""
    parts = [f"{format_number(span[1] - span[0])} s"]
    if measured and measured.evidence and (drop := measured.evidence.drop_percent) is not None:
        parts.append(tr("drop {percent} %").format(percent=round(max(0.0, drop))))
    if measured and measured.desaturation is not None:
        parts.append(f"SpO2 −{points}" if (points := round(measured.desaturation)) else "SpO2 ±0")
    return " · ".join(parts)


def readout_center(page: Page, span: Span | None) -> float | None:
    """Where on the clock axis the readout stands, if the span is on the page."""
    if span is None or (box := page.box(*span, 0, 1)).isNull():
        return None
    return min(max(box.center().x(), GUTTER + READOUT_PIXELS / 2), page.right - READOUT_PIXELS / 2)


def paint_selection(canvas: Canvas, page: Page, session: Session, dragged: Span | None) -> None:
    span = dragged or session.selected_span
    if span is None or (center := readout_center(page, span)) is None:
        return
    entry, inks = session.selected, canvas.inks
    is_episode = entry is not None and dragged is None
    for time_s in span:
        if page.start_s <= time_s <= page.end_s:
            x = round(page.x(time_s))
            canvas.line(
                x,
                page.rows_top,
                x,
                page.rows_bottom,
                inks.text,
                Qt.PenStyle.SolidLine if is_episode else Qt.PenStyle.DashLine,
            )
            if session.editable and session.own_selection:
                canvas.fill(QRectF(x - 2, (page.rows_top + page.rows_bottom) / 2 - 12, 5, 24), inks.text)
    if entry and (lane := page.lane_named(entry.scoring)):
        canvas.outline(box := page.box(*span, lane.top + 2, lane.top + LANE_HEIGHT - 2), inks.text, 2)
        if entry.near_miss and not any(miss is entry.episode for miss in lane.near_misses):
            canvas.text(box, canvas.fitting([*labels_of(entry.episode, near_miss=True)[:3], "?"], box.width() - 4))
    if entry and not (entry.episode.type.is_respiratory or entry.episode.type is EpisodeType.RERA):
        canvas.tag(center, page.rows_bottom + 2, readout(span, None))  # a fall in breathing says nothing of it
        return
    own_evidence = entry.episode.evidence if entry and is_episode else None
    measured = entry.episode if entry and own_evidence else session.measure(span)
    if measured and measured.evidence:
        _paint_evidence(canvas, page, span, measured.evidence)
    if entry and is_episode and measured:
        measured = replace(measured, desaturation=entry.episode.desaturation)  # as the table has it
    canvas.tag(center, page.rows_bottom + 2, readout(span, measured))


def _paint_evidence(canvas: Canvas, page: Page, span: Span, evidence: Evidence) -> None:
    """The baseline as a dashed band over the breaths that set it, and what is left of it as a solid one."""
    row = page.row_labeled(evidence.channel)
    if not row or not row.data or evidence.baseline is None or evidence.drop_percent is None:
        return
    extremes, color = row.data.extremes, canvas.inks.trace(Role.SPO2)
    drop = evidence.drop_percent if evidence.channel_drop_percent is None else evidence.channel_drop_percent
    bands = (
        (evidence.baseline_span or (span[0] - _BASELINE_S, span[0]), evidence.baseline, Qt.PenStyle.DashLine, 5),
        (span, evidence.baseline * (1 - drop / 100), Qt.PenStyle.SolidLine, 20),
    )
    for (start_s, end_s), size, style, outlying in bands:
        inside = (extremes.times >= start_s) & (extremes.times <= end_s) & ~np.isnan(extremes.low)
        if inside.any():
            # Breathing in and out differ in height, so the band is centered between the peaks and the troughs.
            low = np.percentile(extremes.low[inside], outlying)
            middle = (low + np.percentile(extremes.high[inside], 100 - outlying)) / 2
            box = page.box(start_s, end_s, row.top, row.bottom)
            for y in (float(row.y(middle + size / 2)), float(row.y(middle - size / 2))):
                canvas.line(box.left(), y, box.right(), y, color, style)
