"""The teacher's tools: an exercise file from the open night, and a table of a class's results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QCheckBox, QComboBox, QFileDialog, QLineEdit, QPlainTextEdit, QSpinBox, QWidget

from apneaviewer.gui.common.banner import Banners
from apneaviewer.gui.common.form import FormDialog, plain_label
from apneaviewer.gui.common.workers import Workers
from apneaviewer.gui.training.widgets import ask_save_path
from apneaviewer.model import Recording, Scoring, Span
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr
from apneaviewer.training import exercise_file, results
from apneaviewer.training.cases import LEAST_MINUTES, MOST_MINUTES, describe_key, exercise_case, hypopnea_rule_of


@dataclass(frozen=True)
class OfferedNight:
    recording: Recording
    keys: Sequence[Scoring]
    span: Span
    """The stretch on the main window's screen."""


class ExerciseDialog(FormDialog):
    def __init__(self, night: OfferedNight, parent: QWidget) -> None:
        explanation = tr(
            "The file holds the stretch's breathing channels and your key, without name, date, clock time or file "
            "name. What you write here goes in as written, so leave the patient out of it.\n\n"
            "The key is hidden, not secret: a student who knows how can read it from the file."
        )
        super().__init__(tr("Save an Exercise"), explanation, parent)
        self._night = night
        self.title, self.key, self.source = QLineEdit(), QComboBox(), QLineEdit()
        self.key.addItems([key.name for key in night.keys])
        last_start = max(0, int(night.recording.duration_s / 60) - LEAST_MINUTES)
        self.start = QSpinBox(suffix=tr(" min into the night"), maximum=last_start)
        self.start.setValue(int(night.span[0] / 60))
        self.minutes = QSpinBox(suffix=tr(" min"), minimum=LEAST_MINUTES, maximum=MOST_MINUTES)
        self.minutes.setValue(round((night.span[1] - night.span[0]) / 60))
        self._stretch = plain_label()
        self.rule = QComboBox()
        self.rule.addItem(tr("3 points or an arousal"), "3")
        self.rule.addItem(tr("4 points"), "4")
        self.comments = QPlainTextEdit(placeholderText=tr("Shown after the student submits"), tabChangesFocus=True)
        self.comments.setMaximumHeight(90)
        self.notes = QCheckBox(tr("Include the notes on the key's episodes"))
        for label, field in (
            (tr("Title:"), self.title),
            (tr("Key:"), self.key),
            (tr("Name the key as:"), self.source),
            (tr("Hypopnea rule:"), self.rule),
            (tr("Start:"), self.start),
            (tr("Length:"), self.minutes),
        ):
            self.add_field(label, field)
        self.form.addRow("", self._stretch)
        self.add_field(tr("Comments:"), self.comments)
        self.add_field(tr("Notes:"), self.notes)
        self.require_text(self.title)
        self.title.setFocus()
        self.key.currentIndexChanged.connect(self._follow_key)
        self.start.valueChanged.connect(self._follow_span)
        self.minutes.valueChanged.connect(self._follow_span)
        self._follow_key()
        self._follow_span()

    @property
    def span(self) -> Span:
        start_s = 60.0 * self.start.value()
        return start_s, min(self._night.recording.duration_s, start_s + 60 * self.minutes.value())

    @property
    def chosen_key(self) -> Scoring:
        return self._night.keys[self.key.currentIndex()]

    def _follow_key(self) -> None:
        self.source.setPlaceholderText(describe_key(self.chosen_key))
        self.rule.setCurrentIndex(self.rule.findData(hypopnea_rule_of(self.chosen_key)))

    def _follow_span(self) -> None:
        times = (format_time(time_s, self._night.recording.clock) for time_s in self.span)
        self._stretch.setText(tr("From {} to {}").format(*times))


class TeacherTools(QObject):
    def __init__(self, window: QWidget, banners: Banners) -> None:
        super().__init__(window)
        self._window, self._banners = window, banners
        self._workers = Workers(self, threads=1)
        self.night: OfferedNight | None = None

    def save_exercise(self) -> None:
        night = self.night
        if not night or not night.keys:
            self._tell(
                tr(
                    "First open a night in the main window. It needs an expert's scoring, or your own review, signed "
                    "off. Scroll to the stretch and choose Train again."
                )
            )
            return
        dialog = ExerciseDialog(night, self._window)
        if not dialog.ask():
            return
        key, span, keep_notes = dialog.chosen_key, dialog.span, dialog.notes.isChecked()
        title, source = dialog.title.text().strip(), dialog.source.text().strip() or describe_key(key)
        rule, comments = dialog.rule.currentData(), dialog.comments.toPlainText().strip()
        if path := ask_save_path(self._window, tr("Save an Exercise"), title, exercise_file.SUFFIX):
            done = tr("Saved {}. Its key is hidden, not secret.").format(path)

            def write(_: object) -> None:
                case = exercise_case(night.recording, key, span, keep_notes)
                case = replace(case, title=title, source=source, hypopnea_rule=rule, comments=comments)
                exercise_file.write_exercise(path, case)

            self._workers.start(write, lambda _: self._tell(done), self._fail)

    def save_class_table(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(self._window, tr("Students' Results"), "", f"*{results.SUFFIX}")
        if not names or not (path := ask_save_path(self._window, tr("Save the Class Table"), "class", ".csv")):
            return
        night = self.night
        sources = [*night.recording.files, *(file for key in night.keys for file in key.files)] if night else []

        def report(outcome: tuple[int, list[str]]) -> None:
            count, problems = outcome
            left_out = tr(" Left out: {}").format("; ".join(problems)) if problems else ""
            self._tell(tr("Saved {}. Results in it: {}.").format(path, count) + left_out, error=bool(problems))

        self._workers.start(
            lambda _: results.write_class_table(path, list(map(Path, names)), sources), report, self._fail
        )

    def _tell(self, message: str, error: bool = False) -> None:
        self._banners.tell("notice", message, error=error)

    def _fail(self, message: str) -> None:
        self._tell(message, error=True)
