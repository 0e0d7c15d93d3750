"""Asks for a time to go to."""

from PySide6.QtWidgets import QLineEdit, QWidget

from apneaviewer.analysis.options import parse_time
from apneaviewer.gui.common.form import FormDialog, plain_label
from apneaviewer.model import Recording
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr


class GoToDialog(FormDialog):
    def __init__(self, recording: Recording, time_s: float, parent: QWidget | None = None) -> None:
        super().__init__(tr("Go to Time"), parent=parent)
        self._recording = recording
        self._field = QLineEdit(format_time(time_s, recording.clock))
        self._field.selectAll()
        self._field.textChanged.connect(self._check)
        self.add_field(tr("Time:"), self._field)
        first, last = (format_time(t, recording.clock) for t in (0, recording.duration_s))
        self.form.addRow(plain_label(tr("A time from {} to {}, or seconds from the start.").format(first, last)))
        self._field.setFocus()

    def _check(self, text: str) -> None:
        self.ok_button.setEnabled(parse_time(text, self._recording) is not None)

    def time_s(self) -> float:
        return parse_time(self._field.text(), self._recording) or 0.0
