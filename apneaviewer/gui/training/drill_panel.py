"""Name the framed stretch, and see the answer at once."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from apneaviewer.gui.common.actions import make_action
from apneaviewer.gui.common.form import faint_label, heading, plain_label
from apneaviewer.gui.controllers.editing import TYPE_KEYS
from apneaviewer.gui.training.case_view import PAGE_S, CaseView
from apneaviewer.gui.training.student import Student
from apneaviewer.gui.training.widgets import NEXT_KEYS, action_button, scrolling
from apneaviewer.model import EpisodeType
from apneaviewer.model.language import tr
from apneaviewer.training.drill import CHOICES, Question


class DrillPanel(QWidget):
    next_wanted = Signal()

    def __init__(self, view: CaseView, student: Student) -> None:
        super().__init__()
        self._view, self._student = view, student
        self.question: Question | None = None
        self._answers: list[bool] = []
        self.verdict, self.explanation, self.tally = heading(scale=1.1), plain_label(), faint_label()
        self._choices = [
            make_action(self, self._name(kind), partial(self._answer, kind), TYPE_KEYS[kind] if kind else "X")
            for kind in (*CHOICES, None)
        ]
        self._next = make_action(self, tr("Next Stretch"), self._go_on, NEXT_KEYS)
        layout = QVBoxLayout(self)
        layout.addWidget(heading(tr("What is the framed stretch?"), 1.1))
        for choice in self._choices:
            layout.addWidget(action_button(choice))
        layout.addSpacing(8)
        layout.addWidget(self.verdict)
        layout.addWidget(scrolling(self.explanation), 1)
        layout.addWidget(self.tally)
        layout.addWidget(action_button(self._next))

    def start_afresh(self) -> None:
        self._answers = []
        self.tally.clear()

    def ask(self, question: Question) -> None:
        self.question = question
        self._present(question, answered=False)
        self._view.session.set_judge(None)  # its measurements come with the answer
        span = question.measured.case.span
        self._view.viewports.breathing.center_on(sum(span) / 2, max(PAGE_S, 2 * (span[1] - span[0])))
        self._view.pointer.point(span, tr("{:.0f} s").format(span[1] - span[0]))
        self.verdict.clear()
        self.explanation.setText(tr("Look at the airflow first, then at the belts, then at the SpO2 that follows."))

    def _name(self, kind: EpisodeType | None) -> str:
        return kind.label if kind else tr("No event")

    def _present(self, question: Question, answered: bool) -> None:
        self._view.present(question.measured, with_key=answered)
        for choice in self._choices:
            choice.setEnabled(not answered)
        self._next.setEnabled(answered)

    def _answer(self, given: EpisodeType | None) -> None:
        question, viewport = self.question, self._view.viewports.breathing
        assert question
        answer, page = question.answer(given), (viewport.start_s, viewport.span_s)
        self._present(question, answered=True)
        viewport.show(*page)
        self._view.session.select_stretch(question.stretch)
        expected = self._name(question.expected).lower()
        wrong = tr("✗ You said {}. The answer is {}.").format(self._name(given).lower(), expected)
        self.verdict.setText(tr("✓ Right: {}.").format(expected) if answer.right else wrong)
        bands = tr("On the trace, dashed lines show the baseline, and solid lines what is left of it.")
        self.explanation.setText(f"{question.explanation()}\n\n{bands if self._has_bands(question) else ''}")
        self._answers.append(answer.right)
        self.tally.setText(tr("{} of {} right so far.").format(sum(self._answers), len(self._answers)))
        self._student.change(drill=(*self._student.record.drill, answer))

    def _has_bands(self, question: Question) -> bool:
        ruled = question.measured.measure(question.stretch)
        return bool(ruled and ruled.evidence and ruled.evidence.baseline)

    def _go_on(self) -> None:
        self._next.setEnabled(False)
        self.next_wanted.emit()
