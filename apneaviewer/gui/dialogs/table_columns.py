"""Asks which columns of a table hold the episodes."""

from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from apneaviewer.formats.tables.episodes import Columns, guess_columns, read_episode_table
from apneaviewer.formats.tables.table import Table, is_value
from apneaviewer.gui.common.form import FormDialog, plain_label
from apneaviewer.model import FormatError
from apneaviewer.model.language import tr, translate
from apneaviewer.model.numbers import format_number

_PREVIEW_ROWS = 50


def _first_guess(table: Table) -> Columns:
    """The first two columns of numbers or times, and the first of words."""
    cells = table.rows[0] if table.rows else table.header
    values = [index for index, cell in enumerate(cells) if is_value(cell)]
    words = [index for index, cell in enumerate(cells) if cell and index not in values]
    onset, duration = [*values, 0, 1][:2]
    return Columns(onset, words[0] if words else len(cells) - 1, duration)


class TableColumnsDialog(FormDialog):
    def __init__(self, table: Table, parent: QWidget | None = None) -> None:
        super().__init__(tr("Choose Columns"), parent=parent)
        self._sample = replace(table, rows=table.rows[:_PREVIEW_ROWS])
        names = [name[:40] or tr("Column {}").format(index + 1) for index, name in enumerate(table.header)]
        self.form.addRow(plain_label(tr("Say which columns of {} hold the episodes.").format(table.path.name)))
        self.form.addRow(self._preview(names))
        guess = guess_columns(table) or _first_guess(table)
        self.onset, self.length, self.length_kind, self.label = (QComboBox() for _ in range(4))
        length = guess.end if guess.duration is None else guess.duration
        for box, index in ((self.onset, guess.onset), (self.length, length), (self.label, guess.label)):
            box.addItems(names)
            box.setCurrentIndex(index or 0)
        self.length_kind.addItems([tr("The duration"), tr("The time of the end")])
        self.length_kind.setCurrentIndex(int(guess.duration is None))
        self.onset.setToolTip(tr("Seconds from the recording's start, a clock time, or a date and time"))
        self.add_field(tr("Onset:"), self.onset)
        self.add_field(tr("Duration or end:"), self.length)
        self.add_field(tr("That column holds:"), self.length_kind)
        self.add_field(tr("Type:"), self.label)
        self.outcome = plain_label()
        self.outcome.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.form.addRow(self.outcome)
        for box in (self.onset, self.length, self.length_kind, self.label):
            box.currentIndexChanged.connect(self._try_out)
        self._try_out()
        self.resize(640, 480)

    def columns(self) -> Columns:
        onset, label, length = self.onset.currentIndex(), self.label.currentIndex(), self.length.currentIndex()
        return Columns(onset, label, end=length) if self.length_kind.currentIndex() else Columns(onset, label, length)

    def _preview(self, names: list[str]) -> QTableWidget:
        preview = QTableWidget(len(self._sample.rows), len(names))
        preview.setHorizontalHeaderLabels(names)
        for row, cells in enumerate(self._sample.rows):
            for column, cell in enumerate(cells):
                preview.setItem(row, column, QTableWidgetItem(cell[:80]))
        preview.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        preview.setTabKeyNavigation(False)
        preview.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        preview.horizontalHeader().setStretchLastSection(True)
        preview.setAccessibleName(tr("The table's first rows"))
        preview.setToolTip(preview.accessibleName())
        return preview

    def _try_out(self) -> None:
        """Reads the rows on show, so that a wrong choice is seen before it is taken."""
        self.ok_button.setEnabled(False)
        if len({box.currentIndex() for box in (self.onset, self.length, self.label)}) < 3:
            self.outcome.setText(tr("Choose three different columns."))
            return
        try:
            episodes = read_episode_table(self._sample, None, self.columns()).episodes
        except FormatError as error:
            self.outcome.setText(translate(str(error)).replace(str(self._sample.path), tr("This does not fit"), 1))
            return
        self.ok_button.setEnabled(True)
        text = tr("Apneas and hypopneas in the rows shown: {}.").format(sum(e.counts for e in episodes))
        if first := next((episode for episode in episodes if episode.counts), None):
            example = tr("The first: {type}, {seconds} s long.")
            text += " " + example.format(type=translate(first.title), seconds=format_number(first.duration_s, None))
        self.outcome.setText(text)
