"""The report: its choices beside a preview that follows them."""

from dataclasses import asdict
from pathlib import Path

from PySide6.QtCore import QLocale, QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from apneaviewer.gui.common.form import plain_label
from apneaviewer.gui.common.workers import Job, Workers
from apneaviewer.gui.dialogs.report_preview import ReportPreview
from apneaviewer.model import Scoring
from apneaviewer.model.language import tr
from apneaviewer.report.content import PAPERS, Choices, PatientDetails, Subject
from apneaviewer.report.document import compose, write_report
from apneaviewer.report.page import Page
from apneaviewer.study.study import Study

_TYPING_PAUSE_MS = 300
_LETTER_COUNTRIES = (QLocale.Country.UnitedStates, QLocale.Country.Canada, QLocale.Country.Mexico)


class ReportDialog(QDialog):
    def __init__(
        self, study: Study, scoring: Scoring, reference: Scoring | None, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Report"))
        self.resize(1100, 700)
        self._subject = Subject(study, scoring, reference)
        self._workers = Workers(self, threads=1)
        self._composing: Job | None = None
        self._closing_with: int | None = None
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._compose)
        self._status = plain_label(tr("Preparing the preview…"))
        self.preview = ReportPreview(self._workers, self._status.setText)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self._save = buttons.addButton(tr("&Save PDF…"), QDialogButtonBox.ButtonRole.ActionRole)
        self._save.setToolTip(tr("Write the report to a file"))
        buttons.button(QDialogButtonBox.StandardButton.Close).setAutoDefault(False)
        self._save.clicked.connect(self._ask_where)
        buttons.rejected.connect(self.reject)

        side = QWidget()
        side.setFixedWidth(330)
        column = QVBoxLayout(side)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(self._patient_group(PatientDetails.of(study.recording.patient)))
        self._add_choices(column, scoring.review.comments if scoring.review else "")
        if scoring.review and scoring.review.signed_at:
            self._comments.setReadOnly(True)
            self._comments.setPlaceholderText(tr("None. The review is signed off; unlock it to add comments."))
        elif not scoring.review:
            self._comments.setPlaceholderText(tr("For this PDF only. A review would keep them."))
        column.addWidget(self._status)
        column.addWidget(buttons)
        layout = QHBoxLayout(self)
        layout.addWidget(side)
        layout.addWidget(self.preview, 1)
        self._save.setDefault(True)
        self._compose()

    def _describe(self, widget: QWidget, name: str, tip: str) -> None:
        widget.setAccessibleName(name)
        widget.setToolTip(tip)

    def _patient_group(self, details: PatientDetails) -> QGroupBox:
        self._patient = QGroupBox(tr("Include &patient details"))
        self._patient.setCheckable(True)
        self._describe(self._patient, tr("Patient details"), tr("Off also leaves out the names of files"))
        self._patient.toggled.connect(self._changed)
        form = QFormLayout(self._patient)
        self._details = {key: QLineEdit(text) for key, text in asdict(details).items()}
        titles = (tr("Name"), tr("ID"), tr("Sex"), tr("Born"))
        for title, field in zip(titles, self._details.values(), strict=True):
            field.setMaxLength(200)
            field.setPlaceholderText(tr("unknown"))
            self._describe(field, title, tr("For this report only; the recording is not changed"))
            field.textChanged.connect(self._changed)
            form.addRow(f"{title}:", field)
        return self._patient

    def _add_choices(self, column: QVBoxLayout, comments: str) -> None:
        self._paper = QComboBox()
        self._paper.addItems(list(PAPERS))
        self._paper.setCurrentText("Letter" if QLocale.system().territory() in _LETTER_COUNTRIES else "A4")
        self._describe(self._paper, tr("Paper"), tr("The size of the pages"))
        self._list = QCheckBox(tr("Add the &list of episodes"))
        self._describe(self._list, tr("List of episodes"), tr("A line for each apnea and hypopnea"))
        self._comments = QPlainTextEdit(comments)
        self._comments.setTabChangesFocus(True)
        self._describe(self._comments, tr("Comments"), tr("Printed as typed, above the signature"))
        for changed in (self._paper.currentTextChanged, self._list.toggled, self._comments.textChanged):
            changed.connect(self._changed)
        form, label = QFormLayout(), QLabel(tr("Clinician's co&mments:"))
        form.addRow(tr("Pap&er:"), self._paper)
        label.setBuddy(self._comments)
        column.addLayout(form)
        column.addWidget(self._list)
        column.addWidget(label)
        column.addWidget(self._comments, 1)

    def comments(self) -> str:
        return self._comments.toPlainText()

    def _choices(self) -> Choices:
        details = PatientDetails(**{key: field.text().strip() for key, field in self._details.items()})
        patient = details if self._patient.isChecked() else None
        return Choices(patient, self._paper.currentText(), self.comments(), self._list.isChecked())

    def _changed(self) -> None:
        self._pause.start()

    def _compose(self) -> None:
        if self._composing:
            self._composing.cancel()
        subject, choices = self._subject, self._choices()
        self._composing = self._workers.start(
            lambda progress: compose(subject, choices, progress), self._show, self._status.setText
        )

    def _show(self, pages: list[Page]) -> None:
        self.preview.show_pages(pages)
        if self._save.isEnabled():
            self._status.setText(tr("{} pages").format(len(pages)))

    def _ask_where(self) -> None:
        recording = self._subject.study.recording
        name = f"report-{Path(recording.name).stem}.pdf" if self._patient.isChecked() else "report.pdf"
        suggested = (recording.path.parent if recording.path else Path.home()) / name
        chosen, _ = QFileDialog.getSaveFileName(self, tr("Save the Report"), str(suggested), "PDF (*.pdf)")
        if chosen:
            # The dialog has asked before replacing only the name as it was typed.
            complete = chosen.lower().endswith(".pdf") or Path(f"{chosen}.pdf").exists()
            self.save(Path(chosen if complete else f"{chosen}.pdf"))

    def save(self, path: Path) -> None:
        subject, choices = self._subject, self._choices()
        if self._pause.isActive():  # or the new preview would wipe out the word on how saving went
            self._pause.stop()
            self._compose()
        self._save.setEnabled(False)
        self._status.setText(tr("Saving…"))
        self._workers.start(
            lambda progress: write_report(path, subject, choices, progress),
            lambda _: self._saved(path),
            self._end_saving,
        )

    def _saved(self, path: Path) -> None:
        closing_with = self._closing_with
        self._end_saving(tr("Saved as {}").format(path))
        if closing_with is not None:
            self.done(closing_with)

    def _end_saving(self, message: str) -> None:
        self._closing_with = None
        self._save.setEnabled(True)
        self._status.setText(message)

    def done(self, result: int) -> None:
        """While a report is being saved, closing waits for it, and a failure keeps the dialog open."""
        if not self._save.isEnabled():
            self._closing_with = result
            return
        self._pause.stop()
        self._workers.shut_down()
        super().done(result)
