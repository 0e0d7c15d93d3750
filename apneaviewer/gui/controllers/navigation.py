"""The commands that move through the night and arrange the channels."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from apneaviewer.gui.common.actions import MenuItems, make_action
from apneaviewer.gui.dialogs.channels import ChannelsDialog
from apneaviewer.gui.dialogs.go_to import GoToDialog
from apneaviewer.gui.state.session import Entry, Session
from apneaviewer.gui.state.viewports import Viewports
from apneaviewer.gui.traces.episodes import is_prominent
from apneaviewer.gui.traces.montage import Montage
from apneaviewer.model.language import tr


class NavigationController(QObject):
    def __init__(self, owner: QWidget, session: Session, viewports: Viewports, montage: Montage) -> None:
        super().__init__(owner)
        self._viewports = viewports
        self._owner, self._session, self._montage = owner, session, montage
        act, view = partial(make_action, owner), self._viewports.breathing
        self.previous_page = act(tr("Previous Page"), lambda: view.scroll(-1), "PgUp")
        self.next_page = act(tr("Next Page"), lambda: view.scroll(1), "PgDown")
        self.previous_episode = act(tr("Previous Episode"), lambda: self._step(-1), "Up; P")
        self.next_episode = act(tr("Next Episode"), lambda: self._step(1), "Down; N")
        self.go_items: MenuItems = [
            act(tr("Scroll Back"), lambda: view.scroll(-0.1), "Left"),
            act(tr("Scroll Forward"), lambda: view.scroll(0.1), "Right"),
            self.previous_page,
            self.next_page,
            act(tr("Start of the Night"), lambda: view.show(view.limits[0]), "Home"),
            act(tr("End of the Night"), lambda: view.show(view.limits[1]), "End"),
            act(tr("Go to Time…"), self._go_to, "Ctrl+G"),
            None,
            self.previous_episode,
            self.next_episode,
        ]
        self.zoom_items: MenuItems = [
            act(tr("Shorter Span"), lambda: self._zoom(-1), "+; ="),
            act(tr("Longer Span"), lambda: self._zoom(1), "-"),
            act(tr("Whole Night"), lambda: view.show(view.limits[0], view.whole_s), "Ctrl+0"),
        ]
        self.channel_items: MenuItems = [
            act(tr("Choose Channels…"), self._choose_channels, "Ctrl+L", tr("Add, hide and reorder channels")),
            act(tr("Breathing Montage"), montage.reset, tip=tr("Back to the breathing channels at their own gain")),
            None,
            act(
                tr("Mark Next Channel"), montage.activate_next, "V", tr("The commands below act on the marked channel")
            ),
            act(tr("Raise Gain"), lambda: montage.change_gain(1), "Shift+Up"),
            act(tr("Lower Gain"), lambda: montage.change_gain(-1), "Shift+Down"),
            act(tr("Invert"), montage.invert, "Shift+V"),
            act(tr("Move Up"), lambda: montage.move(-1), "Alt+Up"),
            act(tr("Move Down"), lambda: montage.move(1), "Alt+Down"),
            act(tr("Hide"), montage.hide, "Shift+H"),
        ]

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
        on_page = span is not None and span[1] >= view.start_s and span[0] <= view.end_s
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

    def _choose_channels(self) -> None:
        dialog = ChannelsDialog(self._session.recording, self._montage.indices, self._owner)
        if dialog.ask():
            self._montage.show(dialog.indices())
