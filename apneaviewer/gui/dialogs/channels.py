"""Chooses the channels to show, their order, and derivations."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QComboBox, QListWidget, QListWidgetItem, QWidget

from apneaviewer.gui.common.form import FormDialog, faint_label
from apneaviewer.model import Channel, Recording, Role
from apneaviewer.model.language import tr, translate
from apneaviewer.model.numbers import format_significant
from apneaviewer.signals.leads import Lead, can_subtract, mastoid_for


def describe_channel(index: int, channel: Channel) -> str:
    """With its number, since labels may repeat."""
    rate = f"{format_significant(channel.rate_hz, 4)} Hz"
    return f"{index + 1}. {channel.label}  ({', '.join(filter(None, (rate, channel.unit)))})"


class ChannelsDialog(FormDialog):
    """The leads on screen, of which there must be one, or the channels that play a role."""

    def __init__(
        self, recording: Recording, chosen: Sequence[Lead], parent: QWidget | None = None, role: Role | None = None
    ) -> None:
        if role:
            super().__init__(translate(role.label), tr("Check every channel of this kind."), parent)
        else:
            super().__init__(tr("Channels"), tr("Check the channels to show, and drag them into order."), parent)
        self._leads = list(dict.fromkeys([*chosen, *map(Lead, range(len(recording.channels)))]))
        self._list = QListWidget()
        self._list.setAccessibleName(tr("Channels"))
        self._list.setPalette(QApplication.palette(QCheckBox()))  # so that empty boxes show in the dark
        self._list.setMinimumHeight(320)
        for number, lead in enumerate(self._leads):
            item = QListWidgetItem(describe_channel(lead.index, lead.channel(recording)), self._list)
            item.setData(Qt.ItemDataRole.UserRole, number)
            item.setCheckState(Qt.CheckState.Checked if lead in chosen else Qt.CheckState.Unchecked)
        if not role:
            self._list.setDragDropMode(QListWidget.DragDropMode.InternalMove)
            self._list.itemChanged.connect(self._check)
        self.form.addRow(self._list)
        self._list.setFocus()

    def _check(self) -> None:
        self.ok_button.setEnabled(bool(self.leads()))

    def leads(self) -> list[Lead]:
        items = map(self._list.item, range(self._list.count()))
        checked = (item for item in items if item.checkState() == Qt.CheckState.Checked)
        return [self._leads[item.data(Qt.ItemDataRole.UserRole)] for item in checked]


class DerivationDialog(FormDialog):
    """Picks two channels. Choosing an electrode proposes its mastoid."""

    def __init__(self, recording: Recording, parent: QWidget | None = None) -> None:
        super().__init__(tr("Add Derivation"), tr("The new trace shows one channel less another."), parent)
        self._recording = recording
        self.electrode, self.reference, self._problem = QComboBox(), QComboBox(), faint_label()
        for label, box in ((tr("Electrode:"), self.electrode), (tr("Less:"), self.reference)):
            box.addItems([describe_channel(i, channel) for i, channel in enumerate(recording.channels)])
            self.add_field(label, box)
        self.form.addRow(self._problem)
        with_mastoid = (i for i in recording.indices_of(Role.EEG) if mastoid_for(recording, i) is not None)
        self.electrode.setCurrentIndex(next(with_mastoid, 0))
        self.electrode.currentIndexChanged.connect(self._propose)
        self.reference.currentIndexChanged.connect(self._check)
        self._propose()

    def lead(self) -> Lead:
        return Lead(self.electrode.currentIndex(), self.reference.currentIndex())

    def _propose(self) -> None:
        if (mastoid := mastoid_for(self._recording, self.electrode.currentIndex())) is not None:
            self.reference.setCurrentIndex(mastoid)
        self._check()

    def _check(self) -> None:
        active, reference = (self._recording.channels[box.currentIndex()] for box in (self.electrode, self.reference))
        fits = active is not reference and can_subtract(active, reference)
        self._problem.setText("" if fits else tr("Choose two different channels with the same rate and kind of unit."))
        self.ok_button.setEnabled(fits)
