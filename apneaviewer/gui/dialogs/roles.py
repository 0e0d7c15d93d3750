"""Corrects which channel plays which role."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QPushButton, QWidget

from apneaviewer.gui.common.form import FormDialog
from apneaviewer.gui.dialogs.channels import ChannelsDialog, describe_channel
from apneaviewer.model import Recording, Role
from apneaviewer.model.language import tr, translate
from apneaviewer.model.roles import ELECTRODE_ROLES, RoleChannels
from apneaviewer.signals.leads import Lead

_BUTTON_TEXT_WIDTH = 260


class RolesDialog(FormDialog):
    """A list for each role that has one channel, and a button for each role that can have several."""

    def __init__(self, recording: Recording, parent: QWidget | None = None) -> None:
        explanation = tr(
            "Detectors find their signals by role. Your choice is remembered for every recording with these channels."
        )
        super().__init__(tr("Channel Roles"), explanation, parent)
        self._recording = recording
        names = [tr("None"), *(describe_channel(i, channel) for i, channel in enumerate(recording.channels))]
        self.boxes = {role: QComboBox() for role in Role if role not in ELECTRODE_ROLES}
        self.choosers = {role: QPushButton() for role in Role if role in ELECTRODE_ROLES}
        for role, box in self.boxes.items():
            box.addItems(names)
            box.currentIndexChanged.connect(partial(self._choose_one, role))
            self.add_field(f"{translate(role.label)}:", box)
        for role, button in self.choosers.items():
            button.setAutoDefault(False)
            button.clicked.connect(partial(self._choose_several, role))
            self.add_field(f"{translate(role.label)}:", button)
        self._show()

    def roles(self) -> RoleChannels:
        return self._recording.all_roles

    def _choose_one(self, role: Role, row: int) -> None:
        self._recording = self._recording.with_role(role, [row - 1] if row else [])
        self._show()

    def _choose_several(self, role: Role) -> None:
        dialog = ChannelsDialog(self._recording, [*map(Lead, self._recording.indices_of(role))], self, role)
        if dialog.ask():
            self._recording = self._recording.with_role(role, [lead.index for lead in dialog.leads()])
            self._show()

    def _show(self) -> None:
        for role, box in self.boxes.items():
            box.blockSignals(True)
            box.setCurrentIndex(self._recording.roles.get(role, -1) + 1)
            box.blockSignals(False)
        for role, button in self.choosers.items():
            labels = ", ".join(channel.label for channel in self._recording.channels_of(role)) or tr("None")
            shown = button.fontMetrics().elidedText(labels, Qt.TextElideMode.ElideRight, _BUTTON_TEXT_WIDTH)
            button.setText(shown.replace("&", "&&"))
