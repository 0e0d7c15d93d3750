"""Chooses the channels to show, and their order."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QListWidget, QListWidgetItem, QWidget

from apneaviewer.gui.common.form import FormDialog
from apneaviewer.model import Channel, Recording
from apneaviewer.model.language import tr


def describe_channel(index: int, channel: Channel) -> str:
    """With its number, since labels may repeat."""
    return f"{index + 1}. {channel.label}  ({', '.join(filter(None, (f'{channel.rate_hz:.4g} Hz', channel.unit)))})"


class ChannelsDialog(FormDialog):
    def __init__(self, recording: Recording, shown: list[int], parent: QWidget | None = None) -> None:
        super().__init__(tr("Channels"), tr("Check the channels to show, and drag them into order."), parent)
        self._list = QListWidget()
        self._list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self._list.setAccessibleName(tr("Channels"))
        self._list.setPalette(QApplication.palette(QCheckBox()))  # so that empty boxes show in the dark
        self._list.setMinimumHeight(320)
        for index in [*shown, *(i for i in range(len(recording.channels)) if i not in shown)]:
            item = QListWidgetItem(describe_channel(index, recording.channels[index]), self._list)
            item.setData(Qt.ItemDataRole.UserRole, index)
            item.setCheckState(Qt.CheckState.Checked if index in shown else Qt.CheckState.Unchecked)
        self._list.itemChanged.connect(self._check)
        self.form.addRow(self._list)
        self._list.setFocus()

    def _check(self) -> None:
        self.ok_button.setEnabled(bool(self.indices()))

    def indices(self) -> list[int]:
        items = map(self._list.item, range(self._list.count()))
        return [item.data(Qt.ItemDataRole.UserRole) for item in items if item.checkState() == Qt.CheckState.Checked]
