"""The stacked traces: one pyqtgraph curve a channel, between two items that paint everything else."""

import math
from collections.abc import Callable

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QGraphicsItem, QGraphicsScene, QWidget

from apneaviewer.gui.common.theme import Inks
from apneaviewer.gui.state.session import Entry, Session
from apneaviewer.gui.state.viewport import Viewport
from apneaviewer.gui.traces.canvas import Canvas, picture_of
from apneaviewer.gui.traces.curve import Curve
from apneaviewer.gui.traces.dragging import Drag, Grip, grip_at
from apneaviewer.gui.traces.episodes import paint_lane, paint_nadirs, paint_shading
from apneaviewer.gui.traces.frame import paint_frame, paint_gutter, paint_paper
from apneaviewer.gui.traces.montage import Montage, row_weight
from apneaviewer.gui.traces.page import (
    AXIS_HEIGHT,
    GUTTER,
    LANE_HEIGHT,
    RIGHT_MARGIN,
    SCENE,
    STAGE_HEIGHT,
    EpisodeIndex,
    Lane,
    Page,
    Row,
)
from apneaviewer.gui.traces.selection import paint_selection
from apneaviewer.model import Episode, Span
from apneaviewer.model.language import tr

_NADIR_REACH_S = 90.0
_WHEEL_NOTCH = 120
_CURSORS = {
    Grip.START: Qt.CursorShape.SizeHorCursor,
    Grip.END: Qt.CursorShape.SizeHorCursor,
    Grip.BODY: Qt.CursorShape.OpenHandCursor,
}


class _Layer(QGraphicsItem):
    """One item for all episodes: an item for each would cost a hundred times as much."""

    def __init__(self, paint: Callable[[QPainter], None], depth: int) -> None:
        super().__init__()
        self._paint = paint
        self.setZValue(depth)

    def boundingRect(self) -> QRectF:
        return SCENE

    def paint(self, painter: QPainter, *_: object) -> None:  # type: ignore[override]
        self._paint(painter)


class TraceView(pg.GraphicsView):
    """The scene is in pixels. The page is laid out anew just before it is painted, however many changes came."""

    hovered = Signal(float, object)
    """The time and the Row under the mouse."""
    channel_menu_requested = Signal(QPoint)

    def __init__(self, session: Session, viewport: Viewport, montage: Montage, parent: QWidget | None = None) -> None:
        self._page: Page | None = None
        super().__init__(parent, background=None)
        self.time_base = viewport
        self._session, self._montage = session, montage
        self._rows: tuple[object, list[Row]] = (None, [])
        self._gutter: tuple[object, QPixmap] | None = None
        self._curves: list[Curve] = []
        self._indexes: dict[int, EpisodeIndex] = {}
        self._drag: Drag | None = None
        self._wheel_remainder = 0
        self._layers = (_Layer(self._paint_behind, -1), _Layer(self._paint_in_front, 1))
        for layer in self._layers:
            self.scene().addItem(layer)
        self.setViewportUpdateMode(self.ViewportUpdateMode.NoViewportUpdate)
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        self.setAcceptDrops(False)
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(420, 150)
        self.setAccessibleName(tr("Traces"))
        self.time_base.changed.connect(self._invalidate)
        session.scorings_changed.connect(self._invalidate)
        session.selection_changed.connect(self.viewport().update)
        session.edited.connect(self.cancel_drag)
        session.loaded.connect(self.cancel_drag)
        montage.changed.connect(self._invalidate_rows)

    @property
    def page(self) -> Page:
        if self._page is None:
            self._page = self._lay_out()
        return self._page

    def _invalidate(self) -> None:
        self._page = None
        self.viewport().update()

    def _invalidate_rows(self) -> None:
        self._rows, self._gutter = (None, []), None
        self._invalidate()

    def _lay_out(self) -> Page:
        session, view = self._session, self.time_base
        previous, self._indexes = self._indexes, {}

        def on_page(episodes: tuple[Episode, ...]) -> list[Episode]:
            self._indexes[id(episodes)] = index = previous.get(id(episodes)) or EpisodeIndex(episodes)
            return index.between(view.start_s - _NADIR_REACH_S, view.end_s)

        lanes = [
            Lane(s, i * LANE_HEIGHT, on_page(s.episodes), on_page(s.near_misses) if session.show_near_misses else [])
            for i, s in enumerate(session.lanes)
        ]
        rows_top = len(lanes) * LANE_HEIGHT + (STAGE_HEIGHT if session.hypnogram else 0)
        geometry = (view.start_s, view.span_s, self.viewport().width(), self.viewport().height())
        if self._rows[0] != (geometry, rows_top):  # an edit leaves the curves as they are
            self._rows = ((geometry, rows_top), self._read_rows(rows_top))
            self._set_curves(Page(*geometry, lanes, self._rows[1], rows_top))
        return Page(*geometry, lanes, self._rows[1], rows_top)

    def _read_rows(self, top: float) -> list[Row]:
        view, montage, rows = self.time_base, self._montage, []
        bin_s = view.span_s / max(1.0, (self.viewport().width() - GUTTER - RIGHT_MARGIN) * self.devicePixelRatioF())
        weights = [row_weight(montage.channel(trace)) for trace in montage.traces]
        unit = max(1.0, self.viewport().height() - AXIS_HEIGHT - top) / max(sum(weights), 0.1)
        for trace, weight in zip(montage.traces, weights, strict=True):
            data = montage.page(trace, view.start_s, view.end_s, bin_s)
            rows.append(Row(trace, montage.channel(trace), top, top := top + weight * unit, data))
        return rows

    def _set_curves(self, page: Page) -> None:
        inks = Inks.current()
        while len(self._curves) < len(page.rows):
            self._curves.append(Curve())
            self.scene().addItem(self._curves[-1])
        for index, curve in enumerate(self._curves):
            row = page.rows[index] if index < len(page.rows) else None
            curve.setVisible(bool(row and row.data))
            if row and row.data:
                curve.show_row(page, row, inks.trace(row.channel.role), self.devicePixelRatioF())

    @property
    def _dragged(self) -> Span | None:
        return self._drag.span if self._drag else None

    def _gutter_picture(self, page: Page) -> QPixmap:
        shape = (page.height, page.rows_top, self.devicePixelRatioF())
        if self._gutter is None or self._gutter[0] != shape:
            with picture_of(self, GUTTER, page.height) as (canvas, picture):
                paint_gutter(canvas, page, bool(self._session.recording.clock), self._montage.active)
            self._gutter = (shape, picture)
        return self._gutter[1]

    def _paint_behind(self, painter: QPainter) -> None:
        canvas, page, session = Canvas(painter, self.font()), self.page, self._session
        painter.drawPixmap(0, 0, self._gutter_picture(page))
        paint_paper(canvas, page)
        if current := page.lane_named(session.current_name):
            paint_shading(canvas, page, current)
        paint_frame(canvas, page, session, self._dragged or session.selected_span)
        for lane in page.lanes:
            paint_lane(canvas, page, lane, lane is current)

    def _paint_in_front(self, painter: QPainter) -> None:
        canvas, page, session = Canvas(painter, self.font()), self.page, self._session
        current, selected = page.lane_named(session.current_name), session.selected
        if selected and selected.scoring != session.current_name and selected.episode.counts:
            paint_nadirs(canvas, page, [selected.episode])
        elif current:
            paint_nadirs(canvas, page, current.episodes)
        paint_selection(canvas, page, session, self._dragged)

    def paintEvent(self, event: QPaintEvent) -> None:
        self._page = self.page
        super().paintEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._page = None

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._invalidate_rows()
        super().changeEvent(event)

    def _grip(self, event: QMouseEvent) -> tuple[Grip, Entry | None]:
        measuring = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        return grip_at(self.page, self._session, event.position(), measuring)

    def _activate_at(self, point: QPointF) -> None:
        if row := self.page.row_at(point.y()):
            self._montage.activate(row.trace.index)
        elif lane := self.page.lane_at(point.y()):
            self._session.set_current(lane.scoring.name)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.setFocus()
        point = event.position()
        if event.button() != Qt.MouseButton.LeftButton:
            return
        if point.x() < GUTTER:
            self._activate_at(point)
            return
        grip, entry = self._grip(event)
        if grip is not Grip.RULER:
            self._session.select(entry)  # a key that is pressed during the drag must act on this episode
        self._drag = Drag(self._session, grip, entry, point.x(), self.page.time_at(point.x()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self._drag:
            self._drag.move_to(self.page, point.x())
            self.viewport().update()
        elif point.x() < GUTTER:
            self.viewport().setCursor(Qt.CursorShape.PointingHandCursor)
        else:
            self.viewport().setCursor(_CURSORS.get(self._grip(event)[0], Qt.CursorShape.CrossCursor))
        if GUTTER <= point.x() <= self.page.right:
            self.hovered.emit(self.page.time_at(point.x()), self.page.row_at(point.y()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag and event.button() == Qt.MouseButton.LeftButton:
            drag, self._drag = self._drag, None
            drag.move_to(self.page, event.position().x())
            drag.finish()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def cancel_drag(self) -> None:
        self._drag = None
        self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._activate_at(QPointF(event.pos()))
        self.channel_menu_requested.emit(event.globalPos())

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolls; zooms with Ctrl; changes the gain over a channel's name."""
        turn, point = event.angleDelta().y() or event.angleDelta().x(), event.position()
        zooming = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if not zooming and point.x() >= GUTTER:
            self.time_base.scroll(-turn / _WHEEL_NOTCH / 10)
            return
        self._wheel_remainder += turn  # a touchpad sends many small turns
        if notches := math.trunc(self._wheel_remainder / _WHEEL_NOTCH):
            self._wheel_remainder = 0
            if zooming:
                self.time_base.zoom(-notches, self.page.time_at(max(point.x(), GUTTER)))
            elif self.page.row_at(point.y()):
                self._activate_at(point)
                self._montage.change_gain(notches)
