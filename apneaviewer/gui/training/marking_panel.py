"""The marks of an exercise, and a walk through its mistakes."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QListWidget, QVBoxLayout, QWidget

from apneaviewer.gui.common.actions import make_action
from apneaviewer.gui.common.form import heading, plain_label
from apneaviewer.gui.training.case_view import CaseView
from apneaviewer.gui.training.widgets import NEXT_KEYS, action_button, button, scrolling
from apneaviewer.model import Scoring
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr
from apneaviewer.training.cases import MeasuredCase
from apneaviewer.training.marking import BOUNDARY_TOLERANCE_S, Marking, Marks, Mistake


class MarkingPanel(QWidget):
    save_wanted = Signal()

    def __init__(self, view: CaseView) -> None:
        super().__init__()
        self._view = view
        self.mistakes: tuple[Mistake, ...] = ()
        self._comments = ""
        self.score, self.reason = heading(), plain_label()
        self.score.setToolTip(tr("The share that is wholly right: found, named, and with both edges in place"))
        self.figures: dict[str, QLabel] = {}
        self._grid = QGridLayout()
        self._grid.setVerticalSpacing(2)
        self.list = QListWidget()
        self.list.setAccessibleName(tr("Mistakes"))
        self.list.setToolTip(tr("Click a mistake to see it on the trace"))
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.currentRowChanged.connect(self._show_mistake)
        self._next = make_action(self, tr("Next Mistake"), self._step, NEXT_KEYS)
        self.save_button = button(tr("Save Result…"), tr("A file for your teacher"), self.save_wanted.emit)
        buttons = QHBoxLayout()
        buttons.addWidget(self.save_button)
        buttons.addWidget(action_button(self._next))
        layout = QVBoxLayout(self)
        layout.addWidget(self.score)
        layout.addLayout(self._grid)
        layout.addWidget(self.list, 2)
        layout.addWidget(scrolling(self.reason), 3)
        layout.addLayout(buttons)

    def begin(self, measured: MeasuredCase, own: Scoring, marking: Marking) -> None:
        self._view.present(measured, with_key=True, given=self._view.margins(measured))
        self._view.session.put_scoring(replace(own, review=None, hypnogram=None))
        comments = measured.case.comments
        self._comments = "\n\n" + tr("From the teacher: {}").format(comments) if comments else ""
        self.score.setText(tr("Score: {:.0f} of 100").format(marking.marks.score))
        self._show_figures(marking.marks)
        self.list.clear()
        self.mistakes = marking.mistakes
        for mistake in self.mistakes:
            episode = mistake.key or mistake.own
            what = episode.title.lower() if episode else tr("apneic window")
            self.list.addItem(f"{format_time(mistake.span[0], None)}   {mistake.fault.label}: {what}")
        self.list.setVisible(bool(self.mistakes))
        self._next.setEnabled(len(self.mistakes) > 1)
        self.reason.setText(tr("No mistakes. The key is now shown beside your scoring.") + self._comments)
        self.list.setCurrentRow(0)

    def _show_figures(self, marks: Marks) -> None:
        boundary = tr("Found, with an edge over {:g} s from the key's").format(BOUNDARY_TOLERANCE_S)
        rows = (
            (tr("Windows found") if marks.by_window else tr("Found"), marks.found, "d", tr("In the key and marked")),
            (tr("Missed"), marks.missed, "d", tr("In the key, and not marked by you")),
            (tr("False"), marks.false, "d", tr("Marked by you, and not in the key")),
            (tr("Wrong type"), marks.wrong_type, "d", tr("Found, but named otherwise than in the key")),
            (tr("Boundary off"), marks.boundary, "d", boundary),
            (tr("Edge error, s"), marks.boundary_error_s, ".1f", tr("The mean distance from the key's edges")),
            (tr("F1"), marks.f1, ".2f", tr("1 when nothing is missed and nothing is false")),
            (tr("Kappa"), marks.kappa, "z.2f", tr("Agreement by epoch or window: 0 is chance, and 1 is perfect")),
            (tr("Key's AHI"), marks.key_index, ".1f", tr("Apneas and hypopneas an hour in this stretch")),
            (tr("AHI error"), marks.index_error, "+z.1f", tr("Your events an hour, less the key's")),
        )
        while item := self._grid.takeAt(0):
            if widget := item.widget():
                widget.hide()
                widget.deleteLater()
        self.figures = {}
        for place, (name, value, spec, tip) in enumerate(row for row in rows if row[1] is not None):
            self.figures[name] = figure = heading(f"{value:{spec}}".replace("-", "−"), 1.0)
            for column, label in enumerate((QLabel(name), figure)):
                label.setToolTip(tip)
                self._grid.addWidget(label, place // 2, 2 * (place % 2) + column)

    def _step(self) -> None:
        self.list.setCurrentRow((self.list.currentRow() + 1) % len(self.mistakes))

    def _show_mistake(self, row: int) -> None:
        if row >= 0:
            mistake, session = self.mistakes[row], self._view.session
            self.reason.setText(mistake.reason + self._comments)
            self._view.viewports.breathing.center_on(sum(mistake.span) / 2)
            session.select_stretch(mistake.within or mistake.span)
            self._view.pointer.point(mistake.span, mistake.fault.label)
