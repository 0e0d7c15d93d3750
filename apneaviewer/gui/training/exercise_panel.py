"""Scoring a case blind, with the keys and drags of review."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from apneaviewer.gui.common.actions import make_action
from apneaviewer.gui.common.form import faint_label, heading, plain_label
from apneaviewer.gui.state.session import Entry
from apneaviewer.gui.training.case_view import CaseView
from apneaviewer.gui.training.student import Student
from apneaviewer.gui.training.widgets import action_button, confirm
from apneaviewer.model import Episode, EpisodeType, Origin, ReviewInfo, Scoring, Status
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr
from apneaviewer.review.edits import Edit
from apneaviewer.review.review import Review
from apneaviewer.training.cases import MeasuredCase
from apneaviewer.training.drill import CHOICES

_UNSEEN_ALLOWED_S = 20


class _Attempt(Review):
    def apply(self, edit: Edit) -> tuple[Episode, ...]:
        """Nothing is accepted, since the tick that shows it would read as "right"."""
        added = (replace(e, status=Status.UNREVIEWED) if e.status is Status.ACCEPTED else e for e in edit.added)
        return super().apply(replace(edit, added=tuple(added)))


class ExercisePanel(QWidget):
    submitted = Signal(MeasuredCase, Scoring)

    def __init__(self, view: CaseView, student: Student) -> None:
        super().__init__()
        self._view, self._session, self._student = view, view.session, student
        self._measured: MeasuredCase | None = None
        self._seen_s = 0.0
        self._listed: list[Episode] = []
        self._how = plain_label(
            tr(
                "1. Drag across an episode, from start to end.\n"
                "2. Give it a type, by key or button.\n"
                "3. Page on to the end, then submit.\n"
                "Drag an edge to move it. Ctrl+Z undoes."
            )
        )
        self._window_hint = plain_label(tr("This key labels windows: only where you mark counts, not the type."))
        self.list = QListWidget()
        self.list.setAccessibleName(tr("Your episodes"))
        self.list.setToolTip(tr("Click an episode to go there"))
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.list.itemClicked.connect(self._go_to)
        self.status = faint_label()
        self.submit = make_action(self, tr("Submit"), self._submit, "Ctrl+Return", tr("Have it marked"))

        editing, navigation = view.editing, view.navigation
        actions = {
            item.text(): item for item in (*editing.type_items, *editing.shape_items) if isinstance(item, QAction)
        }
        grid = QGridLayout()
        for place, name in enumerate((*(kind.label for kind in CHOICES), tr("Delete"))):
            grid.addWidget(action_button(actions[name]), *divmod(place, 2))
        grid.addWidget(action_button(navigation.next_page), 2, 1)
        layout = QVBoxLayout(self)
        layout.addWidget(heading(tr("Mark every apnea and hypopnea"), 1.1))
        layout.addWidget(self._how)
        layout.addWidget(self._window_hint)
        layout.addSpacing(6)
        layout.addLayout(grid)
        layout.addWidget(self.list, 1)
        layout.addWidget(self.status)
        layout.addWidget(action_button(self.submit))
        self._session.edited.connect(self._keep)
        self._session.selection_changed.connect(self._refresh)
        self._view.viewports.breathing.changed.connect(self._turn_page)

    def begin(self, measured: MeasuredCase) -> None:
        """From where the student's unfinished exercise stands."""
        unfinished, vitals = self._student.record.unfinished, measured.study.vitals
        assert unfinished
        self._view.present(measured, with_key=False, given=self._view.margins(measured))
        own = Scoring(tr("You"), vitals.measure(unfinished.episodes), origin=Origin.REVIEW, review=ReviewInfo(""))
        self._session.set_review(_Attempt(own, None, vitals))
        self._view.viewports.breathing.show(unfinished.page_s)
        self._window_hint.setVisible(not measured.case.key.is_timed)
        self._measured, self._seen_s = measured, unfinished.seen_s
        self._turn_page()

    def leave(self) -> None:
        self._keep()
        self._measured = None

    def _keep(self) -> None:
        if self._measured and self._session.review and (unfinished := self._student.record.unfinished):
            episodes, page_s = self._session.review.scoring.episodes, self._view.viewports.breathing.start_s
            self._student.change(unfinished=replace(unfinished, episodes=episodes, page_s=page_s, seen_s=self._seen_s))

    def _turn_page(self) -> None:
        if self._measured:
            self._seen_s = max(self._seen_s, self._view.viewports.breathing.end_s)
            self._refresh()

    def _refresh(self) -> None:
        if not self._measured or not self._session.review:
            return
        self._listed = [episode for episode in self._session.review.scoring.episodes if episode.counts]
        scrolled = self.list.verticalScrollBar().value()
        self.list.clear()
        for episode in self._listed:
            name = tr("needs a type") if episode.type is EpisodeType.RESPIRATORY_EVENT else episode.title
            self.list.addItem(f"{format_time(episode.onset_s, None)}   {episode.duration_s:.0f} s   {name}")
        self.list.verticalScrollBar().setValue(scrolled)
        if (selected := self._session.own_selection) in self._listed:
            self.list.setCurrentRow(self._listed.index(selected))
        low, high = self._measured.case.span
        seen = 100 * min(1.0, max(0.0, self._seen_s - low) / (high - low))
        self.status.setText(tr("{} marked · {:.0f} % of the way through").format(len(self._listed), seen))

    def _go_to(self, item: QListWidgetItem) -> None:
        if review := self._session.review:
            self._session.select(Entry(review.scoring.name, self._listed[self.list.row(item)]), reveal=True)

    def _submit(self) -> None:
        measured, review = self._measured, self._session.review
        if not measured or not review:
            return  # it is being marked
        untyped = sum(episode.type is EpisodeType.RESPIRATORY_EVENT for episode in self._listed)
        doubts = {
            tr("You have not reached the end."): self._seen_s < measured.case.span[1] - _UNSEEN_ALLOWED_S,
            tr("Episodes without a type: {}.").format(untyped): untyped and measured.case.key.is_timed,
        }
        question = " ".join(doubt for doubt, applies in doubts.items() if applies)
        if not question or confirm(self, question, tr("Submit Anyway")):
            self._measured = None
            self.submitted.emit(measured, review.scoring)
