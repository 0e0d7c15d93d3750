"""Corrects which channel plays which role."""

from functools import partial

from PySide6.QtWidgets import QComboBox, QWidget

from apneaviewer.gui.common.form import FormDialog
from apneaviewer.gui.dialogs.channels import describe_channel
from apneaviewer.model import Recording, Role
from apneaviewer.model.language import tr


class RolesDialog(FormDialog):
    def __init__(self, recording: Recording, parent: QWidget | None = None) -> None:
        explanation = tr(
            "Detectors find their signals by role. Your choice is remembered for every recording with these channels."
        )
        super().__init__(tr("Channel Roles"), explanation, parent)
        names = [tr("None"), *(describe_channel(i, channel) for i, channel in enumerate(recording.channels))]
        self.boxes = {role: QComboBox() for role in Role}
        for role, box in self.boxes.items():
            box.addItems(names)
            box.setCurrentIndex(recording.roles.get(role, -1) + 1)
            box.currentIndexChanged.connect(partial(self._take_from_others, role))
            self.add_field(f"{role.label}:", box)

    def _take_from_others(self, role: Role, chosen: int) -> None:
        for other, box in self.boxes.items():
            if chosen and other is not role and box.currentIndex() == chosen:
                box.setCurrentIndex(0)

    def roles(self) -> dict[Role, int]:
        return {role: box.currentIndex() - 1 for role, box in self.boxes.items() if box.currentIndex()}
