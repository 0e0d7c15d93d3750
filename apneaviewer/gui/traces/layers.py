"""The order in which a pane paints all that lies behind its curves and in front of them."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF

from apneaviewer.gui.state.session import Session
from apneaviewer.gui.state.viewports import Viewports
from apneaviewer.gui.traces import markers, polysomnogram
from apneaviewer.gui.traces.canvas import Canvas
from apneaviewer.gui.traces.episodes import (
    label_desaturations,
    paint_lane,
    paint_nadirs,
    paint_shading,
    with_true_nadirs,
)
from apneaviewer.gui.traces.frame import paint_frame, paint_paper
from apneaviewer.gui.traces.marks import Marks
from apneaviewer.gui.traces.page import Page
from apneaviewer.gui.traces.selection import paint_selection
from apneaviewer.gui.traces.stages import paint_draft, paint_stages
from apneaviewer.model import Episode, Role, Span
from apneaviewer.model.clock import format_time


class Layers:
    """The upper pane has the epoch's number where the lower one has the scorings' lanes."""

    def __init__(self, session: Session, viewports: Viewports, marks: Marks, upper: bool) -> None:
        self._session, self._viewports, self._marks, self._upper = session, viewports, marks, upper
        self.marks_epoch = False
        """Whether the current epoch is framed, which it is while both panes are shown."""
        self.moving: tuple[markers.Marker, markers.Marker] | None = None
        """A marker that is being dragged, and the same where the mouse has it."""
        self._flags: list[tuple[QRectF, markers.Marker]] = []

    @property
    def foot_height(self) -> int:
        """The room under the rows for named positions. Under EEG there is none to spare, and the overview has them."""
        positions = self._marks.positions
        return (
            markers.POSITION_HEIGHT if positions and positions.named and not self.marks_epoch and not self._upper else 0
        )

    def paint_behind(self, canvas: Canvas, page: Page, dragged: Span | None) -> None:
        session = self._session
        paint_paper(canvas, page)
        markers.paint_lights_on_time(canvas, page, self._marks.options, page.rows_top, page.rows_bottom)
        if self._upper:
            polysomnogram.paint_seconds(canvas, page)
        if current := page.lane_named(session.current_name):
            paint_shading(canvas, page, current, as_band=self._upper)
        polysomnogram.paint_lead_events(canvas, page, self._lead_events(page))
        paint_frame(canvas, page, session.recording.clock, dragged or session.selected_span)
        polysomnogram.paint_slow_wave_lines(canvas, page)
        if self._marks.hypnogram:
            paint_stages(canvas, page, self._marks.hypnogram)
        if self._upper:
            polysomnogram.paint_epoch_number(canvas, page, self._viewports.epoch_number, self._viewports.epoch_count)
        else:
            for lane in page.lanes:
                paint_lane(canvas, page, lane, lane is current)
                paint_draft(canvas, page, lane)

    def paint_in_front(self, canvas: Canvas, page: Page, dragged: Span | None) -> None:
        session = self._session
        current, selected = page.lane_named(session.current_name), session.selected
        if selected and selected.scoring != session.current_name and selected.episode.counts:
            with_nadirs = [selected.episode]
        else:
            with_nadirs = with_true_nadirs(page, current) if current else []
        taken = paint_nadirs(canvas, page, with_nadirs)
        if current:
            label_desaturations(canvas, page, current, taken)
        polysomnogram.label_lead_events(canvas, page, self._lead_events(page))
        if self.marks_epoch:
            polysomnogram.paint_epoch(canvas, page, self._viewports.epoch)
        self._paint_markers(canvas, page)
        paint_selection(canvas, page, session, dragged)

    def marker_at(self, point: QPointF) -> markers.Marker | None:
        """The marker whose flag was last painted there."""
        return next((marker for flag, marker in reversed(self._flags) if flag.contains(point)), None)

    def _paint_markers(self, canvas: Canvas, page: Page) -> None:
        row = page.row_of(Role.POSITION)
        if self._marks.positions and (row or self.foot_height):
            bottom = row.bottom if row else page.rows_bottom
            markers.paint_positions(canvas, page, self._marks.positions, bottom - markers.POSITION_HEIGHT)
        shown = markers.markers_of(self._marks.options)
        if self.moving:
            held, moved = self.moving
            moved = replace(moved, text=f"{moved.text} {format_time(moved.time_s, self._session.recording.clock)}")
            shown = [moved if marker == held else marker for marker in shown]
        self._flags = [(markers.paint_marker(canvas, page, m, page.rows_top, page.rows_bottom), m) for m in shown]

    def _lead_events(self, page: Page) -> list[Episode]:
        has_leads = any(row.channel.role in (Role.EEG, Role.LEG) for row in page.rows)
        return self._marks.on_leads((page.start_s, page.end_s)) if has_leads else []
