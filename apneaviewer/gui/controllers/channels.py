"""The commands that choose, arrange and filter the channels."""

from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from apneaviewer.gui.common.actions import make_action
from apneaviewer.gui.dialogs.channel_settings import ChannelSettingsDialog
from apneaviewer.gui.dialogs.channels import ChannelsDialog, DerivationDialog
from apneaviewer.gui.state.montage import LiveMontage
from apneaviewer.gui.state.session import Session
from apneaviewer.model.language import tr


class ChannelController(QObject):
    """`items` fill both the Channels menu and the menu of a right click."""

    def __init__(self, owner: QWidget, session: Session, montage: LiveMontage) -> None:
        super().__init__(owner)
        self._owner, self._session, self._montage = owner, session, montage
        act = partial(make_action, owner)
        self.settings = act(tr("Filters and Sensitivity…"), self._change_settings, "Ctrl+K")
        self.items: list[QAction | QMenu | None] = [
            act(tr("Choose Channels…"), self._choose, "Ctrl+L", tr("Add, hide and reorder channels")),
            act(tr("Add Derivation…"), self._add_derivation, tip=tr("One channel less another, such as C4 − M1")),
            act(tr("Standard Montage"), montage.reset, tip=tr("Back to the usual channels, filters and gain")),
            None,
            act(tr("Mark Next Channel"), montage.mark_next, "V", tr("The commands below act on the marked channel")),
            self.settings,
            act(tr("Raise Gain"), lambda: montage.change_gain(1), "Shift+Up"),
            act(tr("Lower Gain"), lambda: montage.change_gain(-1), "Shift+Down"),
            act(tr("Invert"), montage.invert, "Shift+V"),
            act(tr("Taller"), lambda: montage.change_height(1), "Alt+Shift+Up"),
            act(tr("Shorter"), lambda: montage.change_height(-1), "Alt+Shift+Down"),
            act(tr("Move Up"), lambda: montage.move(-1), "Alt+Up"),
            act(tr("Move Down"), lambda: montage.move(1), "Alt+Down"),
            act(tr("Move to the Other Pane"), montage.move_to_other_pane),
            # Shift+H is one slip away from the keys for hypopneas.
            act(tr("Hide"), self._hide, "Ctrl+Shift+H"),
        ]

    def offer(self, saved_montages: QMenu) -> None:
        """Put that menu under the command for the standard montage."""
        self.items.insert(self.items.index(None), saved_montages)

    def _choose(self) -> None:
        dialog = ChannelsDialog(self._session.recording, self._montage.leads, self._owner)
        if dialog.ask():
            self._montage.show(dialog.leads())

    def _add_derivation(self) -> None:
        dialog = DerivationDialog(self._session.recording, self._owner)
        if dialog.ask():
            self._montage.add(dialog.lead())

    def _change_settings(self) -> None:
        if marked := self._montage.marked:
            dialog = ChannelSettingsDialog(self._session.recording, self._montage.current.traces, marked, self._owner)
            if dialog.ask():
                self._montage.set_traces(dialog.traces())

    def _hide(self) -> None:
        if (marked := self._montage.marked) and self._montage.hide():
            message = tr("{channel} is hidden. To bring it back, use Channels > Choose Channels.")
            self._session.notified.emit(message.format(channel=marked.lead.channel(self._session.recording).label))
