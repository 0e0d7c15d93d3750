"""The training window: a home page, and the traces of review beside a lesson, a drill or an exercise."""

import secrets
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent, QShowEvent
from PySide6.QtWidgets import QFileDialog, QHBoxLayout, QStackedWidget, QVBoxLayout, QWidget

from apneaviewer.gui.common.about import application_icon
from apneaviewer.gui.common.actions import make_action
from apneaviewer.gui.common.banner import Banners
from apneaviewer.gui.common.form import faint_label, heading
from apneaviewer.gui.common.keyboard import AnyLayoutKeys
from apneaviewer.gui.common.workers import Workers
from apneaviewer.gui.dialogs.shortcuts import ShortcutsDialog
from apneaviewer.gui.training.case_view import CaseView
from apneaviewer.gui.training.drill_panel import DrillPanel
from apneaviewer.gui.training.exercise_panel import ExercisePanel
from apneaviewer.gui.training.home import Home
from apneaviewer.gui.training.lesson_panel import LessonPanel
from apneaviewer.gui.training.marking_panel import MarkingPanel
from apneaviewer.gui.training.progress_page import ProgressPage
from apneaviewer.gui.training.student import Student
from apneaviewer.gui.training.teacher import OfferedNight, TeacherTools
from apneaviewer.gui.training.widgets import action_button, ask_save_path, button, confirm
from apneaviewer.model import ApneaViewerError, Scoring, Span
from apneaviewer.model.language import tr
from apneaviewer.study.study import Study
from apneaviewer.training import cases, drill, exercise_file, results
from apneaviewer.training.cases import Case, Level, MeasuredCase
from apneaviewer.training.lessons import Lesson, StagedLesson, find_lessons
from apneaviewer.training.marking import Marking, mark
from apneaviewer.training.progress import kept_case, known_students
from apneaviewer.training.results import Result

T = TypeVar("T")

_FIRST_SIZE = (1360, 800)
_PANEL_WIDTH = 350


class TrainingWindow(QWidget):
    blind_changed = Signal(bool)
    """Whether the student is in a drill or an exercise, whose key no other window should show."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        AnyLayoutKeys(self)
        self.setWindowTitle(tr("Training – apneaviewer"))
        self.setWindowIcon(application_icon())
        self.new_seed: Callable[[], int] = partial(secrets.randbits, 32)
        self._workers = Workers(self, threads=1)
        self._lessons: list[Lesson] = []
        self.banners = Banners()
        self.student = Student(self.banners)
        self.teacher = TeacherTools(self, self.banners)
        self.home, self.progress, self.view = Home(), ProgressPage(self.student), CaseView(self)
        self.lesson, self.marking = LessonPanel(self.view), MarkingPanel(self.view)
        self.drill, self.exercise = DrillPanel(self.view, self.student), ExercisePanel(self.view, self.student)
        self._lay_out()
        self._connect()

    def offer_night(self, study: Study, keys: Sequence[Scoring], span: Span) -> None:
        """Make a night a source of cases. `span` is where a teacher's exercise starts unless told otherwise."""
        self.teacher.night = OfferedNight(study.recording, tuple(keys), span)
        self.home.offer(self.teacher.night)

    @property
    def busy(self) -> bool:
        return any(workers.busy for workers in self.findChildren(Workers))

    def _lay_out(self) -> None:
        self.title, self.source = heading(), faint_label()
        self.title.setWordWrap(False)
        self.home_button = button(tr("‹ Training Home"), tr("Your work is kept"), self._go_home)
        self._header = QWidget()
        header = QHBoxLayout(self._header)
        header.setSpacing(14)
        header.addWidget(self.home_button)
        header.addWidget(self.title)
        header.addWidget(self.source, 1)
        header.addWidget(action_button(make_action(self._header, tr("Keys"), self._show_keys, "?; F1")))
        self.panels, self.pages, work = QStackedWidget(), QStackedWidget(), QWidget()
        self.panels.setFixedWidth(_PANEL_WIDTH)
        for panel in (self.lesson, self.drill, self.exercise, self.marking):
            self.panels.addWidget(panel)
        beside = QHBoxLayout(work)
        beside.setContentsMargins(0, 0, 0, 0)
        beside.addWidget(self.view, 1)
        beside.addWidget(self.panels)
        self._work_page = work
        for page in (self.home, work, self.progress):
            self.pages.addWidget(page)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        for widget, stretch in ((self.banners, 0), (self._header, 0), (self.pages, 1)):
            layout.addWidget(widget, stretch)
        room = self.screen().availableSize()
        self.resize(min(_FIRST_SIZE[0], room.width() - 4), min(_FIRST_SIZE[1], room.height() - 32))

    def _connect(self) -> None:
        home = self.home
        home.name_edit.editingFinished.connect(self._change_student)
        home.name.activated.connect(self._change_student)
        home.lessons.itemActivated.connect(self._start_lesson)
        home.read.clicked.connect(self._start_lesson)
        home.drill.clicked.connect(self._start_drill)
        home.exercise.clicked.connect(self._start_exercise)
        home.resume.clicked.connect(self._resume)
        home.open_file.clicked.connect(self._open_exercise)
        home.progress.clicked.connect(self._show_progress)
        home.save_exercise.clicked.connect(self.teacher.save_exercise)
        home.class_table.clicked.connect(self.teacher.save_class_table)
        self.student.changed.connect(self._show_record)
        self.view.session.notified.connect(self._tell)
        self.lesson.finished.connect(self._finish_lesson)
        self.drill.next_wanted.connect(self._ask)
        self.exercise.submitted.connect(self._mark)
        self.marking.save_wanted.connect(lambda: self._save_result(self.student.record.results[-1]))
        self.progress.save_wanted.connect(self._save_result)

    def showEvent(self, event: QShowEvent) -> None:
        if not event.spontaneous() and not self.student.file:
            self._lessons, problems = find_lessons()
            if problems:
                self.banners.tell("lessons", " ".join(problems), error=True)
            self.home.name.clear()
            self.home.name.addItems(known_students())
            self._go_home()
            self._change_student()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._go_home()
        if not self._may_leave_student():
            event.ignore()
            return
        self.student.close()
        for workers in self.findChildren(Workers):
            workers.shut_down()

    def _may_leave_student(self) -> bool:
        question = tr("Your latest progress could not be saved, and will be lost.")
        return self.student.flush() or confirm(self, question, tr("Leave Anyway"))

    def _change_student(self) -> None:
        name = self.home.name.currentText().strip() or self.home.name_edit.placeholderText()
        if name.casefold() == self.student.record.student.casefold():
            return
        if not self._may_leave_student():
            self.home.name.setCurrentText(self.student.record.student)
            return
        self._workers.cancel_all()
        self.student.open(name)
        if self.home.name.currentText().strip() and self.home.name.findText(name) < 0:
            self.home.name.addItem(name)

    def _show_record(self) -> None:
        self.home.show_record(self.student.record, self._lessons)
        for part in (*self.home.activities, self.home.progress):
            part.setEnabled(self.student.file is not None)

    def _tell(self, message: str, error: bool = False) -> None:
        self.banners.tell("notice", message, error=error)

    def _work(self, work: Callable[[], T], show: Callable[[T], object]) -> None:
        """Only the latest request is answered."""

        def fail(message: str) -> None:
            self._go_home()
            self._tell(message, error=True)

        self._workers.cancel_all()
        self.setCursor(Qt.CursorShape.BusyCursor)
        self._workers.start(lambda _: work(), show, fail)

    def _turn_to(self, page: QWidget, title: str = "", source: str = "", blind: bool = False) -> None:
        self.blind_changed.emit(blind)
        self.unsetCursor()
        self.banners.dismiss("notice")
        self.title.setText(title)
        self.source.setText(source)
        self._header.setVisible(page is not self.home)
        self.pages.setCurrentWidget(page)

    def _show_panel(self, panel: QWidget, title: str, case: Case) -> None:
        rule = tr("3 points or an arousal") if case.hypopnea_rule == "3" else tr("4 points")
        simulated = tr("Simulated signals. ") if case.recording.simulated else ""
        self.panels.setCurrentWidget(panel)
        source = simulated + tr("Key: {}. Hypopnea rule: {}.").format(case.source, rule)
        self._turn_to(self._work_page, title, source, blind=panel in (self.drill, self.exercise))
        self.view.setFocus()

    def _go_home(self) -> None:
        self._workers.cancel_all()
        self.exercise.leave()
        self._turn_to(self.home)
        (self.home.lessons if self.home.name.currentText() else self.home.name).setFocus()

    def _show_progress(self) -> None:
        self.progress.refresh()
        self._turn_to(self.progress, tr("Progress of {}").format(self.student.record.student))

    def _show_keys(self) -> None:
        navigation, editing = self.view.navigation, self.view.editing
        groups = {
            tr("Go"): (*navigation.go_items, *navigation.zoom_items),
            tr("Type"): editing.type_items,
            tr("Edit"): (editing.undo, editing.redo, *editing.shape_items, *editing.nudge_items),
            tr("Channels"): self.view.channels.items,
        }
        ShortcutsDialog(groups, self).ask()

    def _start_lesson(self) -> None:
        def show(staged: StagedLesson) -> None:
            self.lesson.begin(staged)
            self._show_panel(self.lesson, staged.lesson.title, staged.measured.case)

        self._work(partial(StagedLesson.of, self._lessons[self.home.lessons.currentRow()]), show)

    def _finish_lesson(self, lesson: Lesson) -> None:
        self.student.change(lessons=tuple(dict.fromkeys((*self.student.record.lessons, lesson.name))))
        self._go_home()

    def _start_drill(self) -> None:
        self.drill.start_afresh()
        self._ask()

    def _ask(self) -> None:
        def show(question: drill.Question) -> None:
            self.drill.ask(question)
            self._show_panel(self.drill, tr("Drill"), question.measured.case)

        source, night, history = self.home.chosen_source, self.teacher.night, self.student.record.drill
        if isinstance(source, Level):
            self._work(partial(drill.simulated_question, source, history, self.new_seed()), show)
        elif night:
            self._work(partial(drill.real_question, night.recording, source, history, self.new_seed()), show)

    def _start_exercise(self) -> None:
        source, night, minutes = self.home.chosen_source, self.teacher.night, self.home.minutes.value()
        if isinstance(source, Level):
            self._begin(partial(cases.simulated_case, source, minutes, self.new_seed()))
        elif night:
            self._begin(partial(cases.random_case, night.recording, source, minutes, self.new_seed()))

    def _open_exercise(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, tr("Open an Exercise"), "", f"*{exercise_file.SUFFIX}")
        if name:
            self._begin(partial(exercise_file.read_exercise, Path(name)))

    def _begin(self, make_case: Callable[[], Case]) -> None:
        def show(measured: MeasuredCase) -> None:
            assert self.student.file
            self.student.file.begin(measured.case)
            self.student.change()
            self._show_exercise(measured)

        unfinished = self.student.record.unfinished
        question = tr("You have an unfinished exercise. A new one takes its place.")
        if not unfinished or not unfinished.episodes or confirm(self, question, tr("Discard It")):
            self._work(lambda: MeasuredCase.of(make_case()), show)

    def _resume(self) -> None:
        if file := self.student.file:
            self._work(lambda: MeasuredCase.of(file.unfinished_case()), self._show_exercise)

    def _show_exercise(self, measured: MeasuredCase) -> None:
        self.exercise.begin(measured)
        self._show_panel(self.exercise, measured.case.title, measured.case)

    def _mark(self, measured: MeasuredCase, own: Scoring) -> None:
        def show(marking: Marking) -> None:
            record = self.student.record
            result = Result.of(record.student, measured.case, marking.marks, record.results, own)
            assert self.student.file
            self.student.file.submit(result, measured.case)
            self.student.change()
            self.marking.begin(measured, own, marking)
            self._show_panel(self.marking, measured.case.title, measured.case)

        self._work(partial(mark, measured, own.episodes), show)

    def _save_result(self, result: Result) -> None:
        if path := ask_save_path(self, tr("Save the Result"), f"{result.student} {result.exercise}", results.SUFFIX):
            try:
                results.write_result(path, result, kept_case(result))
                self._tell(tr("Saved {}.").format(path))
            except ApneaViewerError as error:
                self._tell(str(error), error=True)
