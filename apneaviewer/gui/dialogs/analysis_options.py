"""Asks when the lights went off and on, and into which parts the night is split."""

from itertools import count

from PySide6.QtWidgets import QHBoxLayout, QLineEdit, QPushButton, QVBoxLayout, QWidget

from apneaviewer.analysis.markers import LONGEST_NAME, with_lights, with_parts
from apneaviewer.gui.common.form import FormDialog, plain_label
from apneaviewer.gui.dialogs.time_field import TimeField
from apneaviewer.model import AnalysisOptions, ApneaViewerError, Part, Recording
from apneaviewer.model.clock import format_duration
from apneaviewer.model.language import tr, translate


class OptionsDialog(FormDialog):
    """A form for analysis options, whose last line says what they come to, or why they cannot be used."""

    def options(self) -> AnalysisOptions:
        """Raises ApneaViewerError if the fields do not make sense."""
        raise NotImplementedError

    def describe(self, options: AnalysisOptions) -> str:
        raise NotImplementedError

    def show_outcome(self) -> None:
        """Adds that line, once the fields are there."""
        self.outcome = plain_label()
        self.outcome.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.form.addRow(self.outcome)
        self.check()

    def check(self) -> None:
        try:
            text, usable = self.describe(self.options()), True
        except ApneaViewerError as error:
            text, usable = translate(str(error)), False
        self.outcome.setText(text)
        self.ok_button.setEnabled(usable)


class _PartRow(QWidget):
    """One part's name and start."""

    def __init__(self, recording: Recording, part: Part) -> None:
        super().__init__()
        self.name = QLineEdit(part.name, maxLength=LONGEST_NAME)
        self.name.setAccessibleName(tr("Name of the part"))
        self.name.setToolTip(tr("It is printed in the report"))
        self.start = TimeField(recording, part.start_s)
        self.start.setAccessibleName(tr("Start of the part"))
        self.remove = QPushButton(tr("Remove"), autoDefault=False)
        self.remove.setToolTip(tr("Its time goes to the part before it"))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget, stretch in ((self.name, 2), (self.start, 1), (self.remove, 0)):
            layout.addWidget(widget, stretch)

    def part(self) -> Part:
        return Part(" ".join(self.name.text().split()), self.start.time_s() or 0.0)


class AnalysisOptionsDialog(OptionsDialog):
    """Lights off and on, and the parts of the night."""

    def __init__(self, recording: Recording, options: AnalysisOptions, parent: QWidget | None = None) -> None:
        explanation = tr("The indices count the time from lights off to lights on. Each part gets indices of its own.")
        super().__init__(tr("Lights and Parts"), explanation, parent)
        self._recording, self._given = recording, options
        self.lights_off = self._add_time(tr("Lights off:"), options.start_s, 0.0)
        self.lights_on = self._add_time(tr("Lights on:"), options.end_s, recording.duration_s)
        self.rows: list[_PartRow] = []
        self._list, self.add_button = QVBoxLayout(), QPushButton(tr("&Add a Part"), autoDefault=False)
        self.add_button.setToolTip(tr("Split the night, as into diagnosis and treatment"))
        self.add_button.clicked.connect(self._add_halfway)
        self._list.addWidget(self.add_button)
        self.form.addRow(tr("Parts:"), self._list)
        for part in options.parts:
            self._add_row(part)
        self.show_outcome()
        self.lights_off.setFocus()

    def _add_time(self, label: str, time_s: float | None, whole_night_s: float) -> TimeField:
        field = TimeField(self._recording, time_s)
        field.setPlaceholderText(tr("not marked: {time}").format(time=field.text_of(whole_night_s)))
        field.setClearButtonEnabled(True)
        field.textChanged.connect(self.check)
        self.add_field(label, field)
        return field

    def _add_row(self, part: Part) -> None:
        row = _PartRow(self._recording, part)
        before: QWidget = self.rows[-1].remove if self.rows else self.lights_on
        self._list.insertWidget(len(self.rows), row)
        self.rows.append(row)
        for widget in (row.name, row.start, row.remove):
            self.setTabOrder(before, before := widget)
        row.start.setEnabled(len(self.rows) > 1)  # the first part starts with the night
        row.name.textChanged.connect(self.check)
        row.start.textChanged.connect(self.check)
        row.remove.clicked.connect(lambda: self._remove(row))

    def add_part(self, start_s: float) -> None:
        """A night that was not split gets a first part too. The new name is ready to be typed over."""
        if not self.rows:
            self._add_row(Part(tr("Diagnosis"), 0.0))
        taken = {row.name.text() for row in self.rows}
        numbered = (tr("Part {number}").format(number=number) for number in count(len(self.rows) + 1))
        name = tr("Treatment") if tr("Treatment") not in taken else next(n for n in numbered if n not in taken)
        self._add_row(Part(name, start_s))
        self.rows[-1].name.selectAll()
        self.rows[-1].name.setFocus()
        self.check()

    def _add_halfway(self) -> None:
        try:
            last_s = max((row.part().start_s for row in self.rows), default=0.0)
        except ApneaViewerError:  # the outcome says which time is wrong
            return
        self.add_part(float(round((last_s + self._recording.duration_s) / 2)))

    def _remove(self, row: _PartRow) -> None:
        gone = [row] if len(self.rows) > 2 else list(self.rows)
        self.add_button.setFocus()
        for removed in gone:
            self.rows.remove(removed)
            removed.hide()
            removed.deleteLater()
        for first in self.rows[:1]:
            first.start.setText(first.start.text_of(0))
            first.start.setEnabled(False)
        self.check()

    def options(self) -> AnalysisOptions:
        duration_s = self._recording.duration_s
        lit = with_lights(self._given, self.lights_off.time_s(), self.lights_on.time_s(), duration_s)
        parts = [row.part() for row in self.rows]
        return with_parts(lit, parts, duration_s)

    def describe(self, options: AnalysisOptions) -> str:
        length_s = (self._recording.duration_s if options.end_s is None else options.end_s) - (options.start_s or 0)
        return tr("The analysis spans {time}.").format(time=format_duration(length_s))
