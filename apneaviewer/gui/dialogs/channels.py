"""Chooses the channels to show, and their order."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QListWidget, QListWidgetItem, QWidget

from apneaviewer.gui.common.form import FormDialog
from apneaviewer.model import Channel, Recording, Role
from apneaviewer.model.language import tr, translate


def describe_channel(index: int, channel: Channel) -> str:
    """With its number, since labels may repeat."""
    return f"{index + 1}. {channel.label}  ({', '.join(filter(None, (f'{channel.rate_hz:.4g} Hz', channel.unit)))})"


class ChannelsDialog(FormDialog):
    """The channels of a pane, of which there must be one, or those that play a role."""

    def __init__(
        self, recording: Recording, shown: list[int], parent: QWidget | None = None, role: Role | None = None
    ) -> None:
        if role:
            super().__init__(translate(role.label), tr("Check every channel of this kind."), parent)
        else:
            super().__init__(tr("Channels"), tr("Check the channels to show, and drag them into order."), parent)
        self._list = QListWidget()
        self._list.setAccessibleName(tr("Channels"))
        self._list.setPalette(QApplication.palette(QCheckBox()))  # so that empty boxes show in the dark
        self._list.setMinimumHeight(320)
        for index in [*shown, *(i for i in range(len(recording.channels)) if i not in shown)]:
            item = QListWidgetItem(describe_channel(index, recording.channels[index]), self._list)
            item.setData(Qt.ItemDataRole.UserRole, index)
            item.setCheckState(Qt.CheckState.Checked if index in shown else Qt.CheckState.Unchecked)
        if not role:
            self._list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
            self._list.itemChanged.connect(self._check)
        self.form.addRow(self._list)
        self._list.setFocus()

    def _check(self) -> None:
        self.ok_button.setEnabled(bool(self.indices()))

    def indices(self) -> list[int]:
        items = map(self._list.item, range(self._list.count()))
        return [item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == Qt.CheckState.Checked]
