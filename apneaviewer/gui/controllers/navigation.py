"""The commands that move through the night."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from apneaviewer.gui.common.actions import MenuItems, make_action
from apneaviewer.gui.dialogs.go_to import GoToDialog
from apneaviewer.gui.state.session import Entry, Session
from apneaviewer.gui.state.viewports import Viewports
from apneaviewer.gui.traces.episodes import is_prominent
from apneaviewer.model.language import tr


class NavigationController(QObject):
    """Makes the actions of the Go menu and those that zoom."""

    def __init__(self, owner: QWidget, session: Session, viewports: Viewports) -> None:
        super().__init__(owner)
        self._viewports = viewports
        self._owner, self._session = owner, session
        act, view = partial(make_action, owner), self._viewports.breathing
        self.previous_page = act(tr("Previous Page"), lambda: view.scroll(-1), "PgUp")
        self.next_page = act(tr("Next Page"), lambda: view.scroll(1), "PgDown")
        self.previous_episode = act(tr("Previous Episode"), lambda: self._step(-1), "Up; P")
        self.next_episode = act(tr("Next Episode"), lambda: self._step(1), "Down; N")
        self._by_epoch = False
        self._back = act(tr("Scroll Back"), lambda: self._scroll(-1), "Left")
        self._forward = act(tr("Scroll Forward"), lambda: self._scroll(1), "Right")
        self._epoch_zoom = [
            act(tr("Shorter Span of EEG"), lambda: self._zoom_epoch(-1), "Ctrl++; Ctrl+="),
            act(tr("Longer Span of EEG"), lambda: self._zoom_epoch(1), "Ctrl+-"),
        ]
        self.go_items: MenuItems = [
            self._back,
            self._forward,
            self.previous_page,
            self.next_page,
            act(tr("Start of the Night"), lambda: self._go_to_end(0), "Home"),
            act(tr("End of the Night"), lambda: self._go_to_end(1), "End"),
            act(tr("Go to Time…"), self._go_to, "Ctrl+G"),
            None,
            self.previous_episode,
            self.next_episode,
        ]
        self.zoom_items: MenuItems = [
            act(tr("Shorter Span"), lambda: self._zoom(-1), "+; ="),
            act(tr("Longer Span"), lambda: self._zoom(1), "-"),
            act(tr("Whole Night"), lambda: view.show(view.limits[0], view.whole_s), "Ctrl+0"),
            *self._epoch_zoom,
        ]

    def set_by_epoch(self, by_epoch: bool) -> None:
        """While the upper pane is shown, the left and right keys step through its epochs."""
        self._by_epoch = by_epoch
        self._back.setText(tr("Previous Epoch") if by_epoch else tr("Scroll Back"))
        self._forward.setText(tr("Next Epoch") if by_epoch else tr("Scroll Forward"))
        for action in self._epoch_zoom:
            action.setEnabled(by_epoch)

    def _scroll(self, direction: int) -> None:
        viewports = self._viewports
        if not self._by_epoch:
            viewports.breathing.scroll(direction / 10)
        elif viewports.sleep.span_s < viewports.epoch[1] - viewports.epoch[0]:
            viewports.sleep.scroll(direction)  # a whole epoch would skip what the page has no room for
        else:
            viewports.step_epoch(direction)

    def _zoom_epoch(self, steps: int) -> None:
        epoch = self._viewports.epoch
        self._viewports.sleep.zoom(steps)
        self._viewports.show_epoch_at(sum(epoch) / 2)

    def _go_to_end(self, which: int) -> None:
        time_s = self._viewports.breathing.limits[which]
        self._viewports.breathing.show(time_s)
        self._viewports.mark_epoch_at(time_s)

    def _zoom(self, steps: int) -> None:
        view, span = self._viewports.breathing, self._session.selected_span
        on_page = span and view.start_s <= sum(span) / 2 <= view.end_s
        view.zoom(steps, sum(span) / 2 if span and on_page else None)

    def _step(self, direction: int) -> None:
        """In the table's order from a listed episode on the page; otherwise by time, from the page."""
        session, view = self._session, self._viewports.breathing
        if session.listed:
            entries = session.listed()
        else:
            current = session.current
            entries = [Entry(current.name, e) for e in current.episodes if is_prominent(e)] if current else []
        span = session.selected_span
        on_page = span is not None and view.shows(span)
        selected = session.selected.episode if session.selected and on_page else None
        at = next((i for i, entry in enumerate(entries) if entry.episode is selected), None)
        if at is not None:
            found = entries[at + direction] if 0 <= at + direction < len(entries) else None
        else:
            from_s = span[0] if span and on_page else view.start_s if direction > 0 else view.end_s
            ahead = [entry for entry in entries if (entry.episode.onset_s - from_s) * direction >= 0]
            found = min(ahead, key=lambda entry: abs(entry.episode.onset_s - from_s), default=None)
        if found:
            session.select(found, reveal=True)

    def _go_to(self) -> None:
        dialog = GoToDialog(self._session.recording, self._viewports.breathing.start_s, self._owner)
        if dialog.ask():
            self._viewports.breathing.center_on(dialog.time_s())
