"""The overview and the traces with their keys: what review and training have in common."""

import math

from PySide6.QtCore import QPoint, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QMenu, QScrollBar, QVBoxLayout, QWidget

from apneaviewer.gui.common.actions import fill_menu, make_action
from apneaviewer.gui.controllers.editing import EditController
from apneaviewer.gui.controllers.navigation import NavigationController
from apneaviewer.gui.state.session import Session
from apneaviewer.gui.state.viewports import Viewports
from apneaviewer.gui.traces.montage import Montage
from apneaviewer.gui.traces.overview import Overview
from apneaviewer.gui.traces.page import Row
from apneaviewer.gui.traces.view import TraceView
from apneaviewer.model import Role
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr

_SCROLL_STEPS_A_SECOND = 10


class Workbench(QWidget):
    """Shows whatever `session` holds. Its keys work in the whole window for as long as it is visible."""

    cursor_moved = Signal(float)

    def __init__(self, session: Session, viewports: Viewports, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.session, self.viewports = session, viewports
        self.montage = Montage(session)
        self.overview = Overview(session, viewports.breathing)
        self.traces = TraceView(session, viewports.breathing, self.montage)
        self.navigation = NavigationController(self, session, viewports, self.montage)
        self.editing = EditController(self, session, viewports.breathing)
        self.deselect = make_action(self, tr("Select Nothing"), self._deselect, "Esc")
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.setAccessibleName(tr("Position in the night"))
        self.readout = QLabel()
        self.readout.setTextFormat(Qt.TextFormat.PlainText)
        self.readout.setFixedWidth(280)
        self.readout.setAccessibleName(tr("Time and value at the mouse"))
        self._channel_menu = fill_menu(QMenu(self), self.navigation.channel_items)

        foot = QHBoxLayout()
        foot.addWidget(self.scroll_bar, 1)
        foot.addSpacing(8)
        foot.addWidget(self.readout)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.overview)
        layout.addWidget(self.traces, 1)
        layout.addLayout(foot)
        self.setFocusProxy(self.traces)

        session.loaded.connect(self._follow_viewport)
        self.viewports.breathing.changed.connect(self._follow_viewport)
        self.scroll_bar.valueChanged.connect(self._scroll_to)
        self.traces.hovered.connect(self._show_cursor)
        self.traces.channel_menu_requested.connect(self._show_channel_menu)
        self._follow_viewport()

    def _deselect(self) -> None:
        self.traces.cancel_drag()
        self.traces.setFocus()
        self.session.select(None)

    def _scroll_to(self, value: int) -> None:
        self.viewports.breathing.show(value / _SCROLL_STEPS_A_SECOND)

    def _show_channel_menu(self, point: QPoint) -> None:
        self._channel_menu.popup(point)

    def _follow_viewport(self) -> None:
        view = self.viewports.breathing
        low, high, span, start = (round(t * _SCROLL_STEPS_A_SECOND) for t in (*view.limits, view.span_s, view.start_s))
        with QSignalBlocker(self.scroll_bar):
            self.scroll_bar.setRange(low, max(low, high - span))
            self.scroll_bar.setPageStep(span)
            self.scroll_bar.setSingleStep(span // 10)
            self.scroll_bar.setValue(start)
        self.readout.clear()
        self.editing.cursor_s = None

    def _show_cursor(self, time_s: float, row: Row | None) -> None:
        text = format_time(time_s, self.session.recording.clock)
        samples = row and self.montage.read(row.trace, time_s, time_s + max(1.0, 1 / row.channel.rate_hz))
        if row and samples and len(samples.low) and not math.isnan(value := samples.low[0]):
            text += f"   {row.channel.label} {value:.4g} {'%' if row.channel.role is Role.SPO2 else row.channel.unit}"
        self.readout.setText(text)
        self.editing.cursor_s = time_s
        self.cursor_moved.emit(time_s)
