"""The end of a drill: how it went by kind, and each stretch to look at again."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QVBoxLayout, QWidget

from apneaviewer.gui.common.actions import make_action
from apneaviewer.gui.common.form import heading, plain_label
from apneaviewer.gui.training.case_view import CaseView
from apneaviewer.gui.training.drill_panel import Answered, explain_selection, show_question
from apneaviewer.gui.training.widgets import NEXT_KEYS, action_button, button, scrolling
from apneaviewer.model import EpisodeType
from apneaviewer.model.language import tr, translate


class DrillSummary(QWidget):
    again_wanted = Signal()

    def __init__(self, view: CaseView) -> None:
        super().__init__()
        self._view = view
        self._answers: Sequence[Answered] = ()
        self.score, self.by_kind, self.explanation = heading(), plain_label(), plain_label()
        self.list = QListWidget()
        self.list.setAccessibleName(tr("Your answers"))
        self.list.setToolTip(tr("Click an answer to see its stretch again"))
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.setWordWrap(True)
        self.list.currentRowChanged.connect(self._show_answer)
        buttons = QHBoxLayout()
        buttons.addWidget(
            button(tr("Drill Again"), tr("What you got wrong comes back more often"), self.again_wanted.emit)
        )
        buttons.addWidget(action_button(make_action(self, tr("Next"), self._step, NEXT_KEYS)))
        layout = QVBoxLayout(self)
        layout.addWidget(self.score)
        layout.addWidget(self.by_kind)
        layout.addWidget(self.list, 1)
        layout.addWidget(scrolling(self.explanation), 1)
        layout.addLayout(buttons)
        view.session.selection_changed.connect(self._explain)

    def begin(self, answers: Sequence[Answered]) -> None:
        """The wrong answers are listed first."""
        self.list.clear()
        self._answers = sorted(answers, key=lambda answered: answered.right)
        right = sum(answered.right for answered in answers)
        self.score.setText(tr("{right} of {asked} right").format(right=right, asked=len(answers)))
        self.by_kind.setText(
            "\n".join(
                tr("{kind}: {right} of {asked}").format(
                    kind=translate(kind.label) if kind else tr("No event"), right=sum(own), asked=len(own)
                )
                for kind in (*EpisodeType, None)
                if (own := [answered.right for answered in answers if answered.question.expected is kind])
            )
        )
        self.list.addItems([answered.verdict for answered in self._answers])
        self.list.setCurrentRow(0)

    def _step(self) -> None:
        self.list.setCurrentRow((self.list.currentRow() + 1) % len(self._answers))

    def _show_answer(self, row: int) -> None:
        if row >= 0:
            show_question(self._view, self._answers[row].question, answered=True)

    def _explain(self) -> None:
        row = self.list.currentRow()
        if row >= 0 and self._view.measured is (question := self._answers[row].question).measured:
            self.explanation.setText(explain_selection(self._view, question))
