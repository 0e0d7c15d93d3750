"""The whole night at a glance, with the page marked on it. Click or drag to go there."""

from datetime import datetime
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from apneaviewer.analysis.positions import PositionTimes
from apneaviewer.formats.common.annotations import stage_runs
from apneaviewer.gui.common.theme import with_alpha
from apneaviewer.gui.state.session import Session
from apneaviewer.gui.state.viewport import Viewport
from apneaviewer.gui.traces.canvas import LEFT, RIGHT, Canvas, clock_ticks, picture_of
from apneaviewer.gui.traces.curve import stroke
from apneaviewer.gui.traces.episodes import paint_ticks, paint_windows
from apneaviewer.gui.traces.markers import markers_of, paint_lights_on_time, paint_positions
from apneaviewer.gui.traces.marks import IndexedScoring, Marks
from apneaviewer.gui.traces.page import GUTTER, Lane, Page
from apneaviewer.gui.traces.reduction import polyline, reduce_signal
from apneaviewer.gui.traces.stages import paint_doubts
from apneaviewer.model import Hypnogram, Recording, Role, Signal, Stage
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr, translate
from apneaviewer.review.montage import is_polysomnogram

_STAGE_LEVELS = (Stage.WAKE, Stage.REM, Stage.N1, Stage.N2, Stage.N3)
_STAGE_COLORS = {
    Stage.WAKE: "#E69F00",
    Stage.REM: "#CC4B7F",
    Stage.N1: "#56B4E9",
    Stage.N2: "#2F86C8",
    Stage.N3: "#5B4BC4",
}
_STAGES_HEIGHT, _LANE_HEIGHT, _AXIS_HEIGHT = 47, 12, 14
_SIGNAL_HEIGHTS = {Role.SPO2: 30, Role.PULSE: 18, Role.POSITION: 13}
_MOST_LANES = 4
_NO_STAGES = Hypnogram(())

_Content = Hypnogram | IndexedScoring | PositionTimes | Signal | Recording


class Overview(QWidget):
    """Strips for the stages, the scorings and the slow signals, above a clock axis."""

    def __init__(self, session: Session, viewport: Viewport, marks: Marks, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._viewport = viewport
        self._session, self._marks = session, marks
        self._strips: list[tuple[str, int, _Content, Role | None]] = []
        # Each strip is kept as a picture until its content changes, so that an edit redraws one lane alone.
        self._pictures: dict[str, tuple[_Content, QPixmap]] = {}
        self._marker = QRectF()
        self.setAccessibleName(tr("Whole night"))
        self.setToolTip(tr("The whole night. Click or drag to go there."))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        session.loaded.connect(self._forget)
        session.scorings_changed.connect(self._choose_strips)
        self._viewport.changed.connect(self._move_marker)
        self._choose_strips()

    def _forget(self) -> None:
        self._pictures = {}
        self.update()

    def _choose_strips(self) -> None:
        session, vitals = self._session, self._session.study.vitals
        marks = self._marks
        # A polysomnogram has the strip before it has stages, so that the first one does not shift the traces.
        stages = marks.hypnogram or (_NO_STAGES if is_polysomnogram(session.recording) else None)
        self._strips = [(tr("Stages"), _STAGES_HEIGHT, stages, None)] if stages else []
        ranked = sorted(session.lanes, key=lambda lane: lane.name not in (session.current_name, session.reference_name))
        shown = {lane.name for lane in ranked[:_MOST_LANES]}
        self._strips += [
            (translate(lane.name), _LANE_HEIGHT, marks.indexed(lane), None)
            for lane in session.lanes
            if lane.name in shown
        ]
        for role, signal in ((Role.SPO2, vitals.spo2), (Role.PULSE, vitals.pulse), (Role.POSITION, vitals.position)):
            if role is Role.POSITION and marks.positions and marks.positions.named:
                self._strips.append((translate(role.label), _SIGNAL_HEIGHTS[role], marks.positions, role))
            elif signal:
                self._strips.append((translate(role.label), _SIGNAL_HEIGHTS[role], signal, role))
        self.setFixedHeight(sum(height for _, height, _, _ in self._strips) + _AXIS_HEIGHT + 2)
        self.update()

    @property
    def _page(self) -> Page:
        view = self._viewport
        return Page(view.limits[0], view.whole_s, self.width(), self.height(), [], [], 0)

    def _marker_box(self) -> QRectF:
        view = self._viewport
        box = self._page.box(view.start_s, view.end_s, 1, self.height() - _AXIS_HEIGHT)
        box.setWidth(max(3.0, box.width()))
        return box

    def _move_marker(self) -> None:
        for box in (self._marker, self._marker_box()):
            self.update(box.toAlignedRect().adjusted(-2, -2, 2, 2))

    def paintEvent(self, event: QPaintEvent) -> None:
        page, session = self._page, self._session
        with QPainter(self) as painter:
            canvas, top = Canvas(painter, self.font()), 2
            previous, self._pictures = self._pictures, {}
            for name, height, content, role in (*self._strips, ("", _AXIS_HEIGHT, session.recording, None)):
                known = previous.get(name)
                picture = known[1] if known and known[0] is content else self._draw_strip(name, height, content, role)
                self._pictures[name] = (content, picture)
                painter.drawPixmap(0, top, picture)
                top += height
            paint_lights_on_time(canvas, page, self._marks.options, 2, top - _AXIS_HEIGHT)
            for marker in markers_of(self._marks.options):
                x = page.x(marker.time_s)
                canvas.line(x, 2, x, top - _AXIS_HEIGHT, canvas.inks.text, Qt.PenStyle.DashLine)
            self._marker = self._marker_box()
            canvas.fill(self._marker, with_alpha(canvas.inks.accent, 50))
            canvas.outline(self._marker, canvas.inks.accent)

    def _draw_strip(self, name: str, height: int, content: _Content, role: Role | None) -> QPixmap:
        page, ratio = self._page, self.devicePixelRatioF()
        with picture_of(self, self.width(), height) as (canvas, picture):
            if isinstance(content, Recording):
                _paint_axis(canvas, page, content.clock)
                return picture
            canvas.fill(QRectF(GUTTER, 0, page.right - GUTTER, height - 1), canvas.inks.paper)
            canvas.text(QRectF(8, -1, GUTTER - 12, height), name, canvas.inks.faint_text, LEFT)
            if isinstance(content, Hypnogram):
                _paint_hypnogram(canvas, page, content, height - 1)
            elif isinstance(content, IndexedScoring):
                lane = Lane(content.scoring, 0, list(content.scoring.episodes), [], content.counted)
                paint_windows(canvas, page, lane, 1, height - 2, labeled=False)
                paint_ticks(canvas, page, lane, 1, height - 2)
                paint_doubts(canvas, page, lane, 1, height - 2)
            elif isinstance(content, PositionTimes):
                paint_positions(canvas, page, content, 0)
            else:
                _paint_signal(canvas, page, content.between(page.start_s, page.end_s), role, height - 1, ratio)
        return picture

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._forget()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._forget()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._viewport.center_on(self._page.time_at(event.position().x()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        self._viewport.scroll(-event.angleDelta().y() / 120)


def _paint_axis(canvas: Canvas, page: Page, clock: datetime | None) -> None:
    ticks, step = clock_ticks(page.start_s, page.end_s, 60 / page.pixels_per_second, clock)
    for time_s in ticks:
        if GUTTER <= (x := page.x(time_s)) < page.width - 20:
            label = format_time(time_s + 1e-3, clock)
            canvas.text(
                QRectF(x - 30, 0, 60, _AXIS_HEIGHT), label[:-3] if step >= 60 else label, canvas.inks.faint_text
            )


def _paint_hypnogram(canvas: Canvas, page: Page, hypnogram: Hypnogram, height: int) -> None:
    """Each stage has a named level and a color. Unscored epochs stay empty."""
    inks, step = canvas.inks, height / len(_STAGE_LEVELS)
    level = {stage: round((i + 0.5) * step) for i, stage in enumerate(_STAGE_LEVELS)}
    for stage, y in level.items():
        canvas.fill(QRectF(GUTTER, y, page.right - GUTTER, 1), inks.tint(inks.rule, 0.3))
        canvas.text(QRectF(GUTTER - 34, y - 6, 30, 12), stage, inks.faint_text, RIGHT, small=True)
    stages = [run for run in stage_runs(hypnogram) if run.stage in level]
    for run, following in pairwise(stages):
        adjoin = following.onset_s - run.onset_s - run.duration_s < 1e-3
        if adjoin and GUTTER <= (x := page.x(following.onset_s)) <= page.right:
            canvas.line(x, level[run.stage], x, level[following.stage], inks.tint(inks.rule, 0.8))
    for run in stages:
        box = page.box(run.onset_s, run.onset_s + run.duration_s, level[run.stage] - 2, level[run.stage] + 3)
        canvas.fill(box, QColor(_STAGE_COLORS[run.stage]))


def _paint_signal(canvas: Canvas, page: Page, signal: Signal, role: Role | None, height: int, ratio: float) -> None:
    times, values = polyline(reduce_signal(signal, 1 / (page.pixels_per_second * ratio)))
    if np.isnan(values).all():
        return
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if role is Role.SPO2:
        low, high = min(low, 85.0), 100.0
        _paint_limits(canvas, "100", f"{low:.0f}", height)
    y = height - 2 - (values - low) / (high - low or 1.0) * (height - 3)
    stroke(canvas.painter, page.x(times), y, canvas.inks.trace(role))


def _paint_limits(canvas: Canvas, top: str, bottom: str, height: int) -> None:
    canvas.text(QRectF(GUTTER - 34, 0, 30, 12), top, canvas.inks.faint_text, RIGHT)
    canvas.text(QRectF(GUTTER - 34, height - 12, 30, 12), bottom, canvas.inks.faint_text, RIGHT)
