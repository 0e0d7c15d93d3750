"""The two dialogs in which a person signs: the scorer's and the physician's."""

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QVBoxLayout, QWidget

from apneaviewer.analysis.summary import Summary
from apneaviewer.gui.common.form import FormDialog, faint_label, plain_label, resize_within_screen
from apneaviewer.gui.dialogs.cautions import IndexWithCautions
from apneaviewer.model.clock import format_date_and_time
from apneaviewer.model.language import tr, translate
from apneaviewer.review.review import Review
from apneaviewer.review.triage import review_counts, unreviewed_in_words

_WIDTH = 640


class SigningDialog(FormDialog):
    """Shows the figures that are about to be signed, and asks for a name and a text. The figures arrive later."""

    def __init__(self, title: str, explanation: str, name: str, text_label: str, text: str, parent: QWidget) -> None:
        super().__init__(title, explanation, parent)
        self._has_figures = self._accept_waits = False
        self._waiting = faint_label(tr("Working out the figures…"))
        self._figures = QVBoxLayout()
        self._figures.addWidget(self._waiting)
        self.form.addRow(self._figures)
        self.name_field = QLineEdit(name, maxLength=60)
        self.text_field = QPlainTextEdit(text, tabChangesFocus=True)
        self.text_field.setMinimumHeight(5 * self.fontMetrics().height())
        self.add_field(tr("Your name:"), self.name_field)
        self.add_field(text_label, self.text_field)
        self.ok_button.setText(tr("Sign"))
        QShortcut(QKeySequence("Ctrl+Return"), self, self.ok_button.click)  # Return alone breaks the text's line
        self.name_field.selectAll()
        self.name_field.setFocus()
        self.setMinimumWidth(_WIDTH)

    @property
    def name(self) -> str:
        return self.name_field.text().strip()

    @property
    def text(self) -> str:
        return self.text_field.toPlainText().strip()

    def show_figures(self, summary: Summary, review: Review) -> None:
        self._waiting.hide()
        for widget in (IndexWithCautions(summary), plain_label(_progress(summary, review))):
            self._figures.addWidget(widget)
            widget.show()  # at once, since a hidden widget is given no room
            widget.setMinimumHeight(widget.heightForWidth(self._waiting.width()))
        self._has_figures = True
        resize_within_screen(self, self.width(), max(self.height(), self.heightForWidth(self.width())))
        if self._accept_waits:
            self.ok_button.click()

    def accept(self) -> None:
        self._accept_waits = True
        if self._has_figures:
            super().accept()


def _progress(summary: Summary, review: Review) -> str:
    counts = review_counts(review.scoring)
    progress = tr("Episodes: {progress}.").format(progress=translate(counts.in_words))
    return " ".join([progress, *map(translate, unreviewed_in_words(review.scoring, summary.episodes))])


class SignOffDialog(SigningDialog):
    """The scorer's signature."""

    def __init__(self, review: Review, parent: QWidget) -> None:
        explanation = tr(
            "Signing off locks the scoring and stores its figures, with your name and the time. "
            "The physician can then add the interpretation."
        )
        super().__init__(
            tr("Sign Off the Scoring"), explanation, review.user, tr("Scorer's comments:"), review.info.comments, parent
        )
        self.require_text(self.name_field)


class InterpretationDialog(SigningDialog):
    """The physician's signature."""

    def __init__(self, review: Review, physician: str, parent: QWidget) -> None:
        info, earlier = review.info, review.info.interpretation
        assert info.signed_at
        explanation = tr("{name} signed off the scoring on {date}. Your signature leaves it locked.").format(
            name=info.signed_by, date=format_date_and_time(info.signed_at)
        )
        if earlier and earlier.signed_at:
            replaced = tr("It replaces that of {name}, which stays in the audit trail.")
            explanation += " " + replaced.format(name=earlier.signed_by)
        text = earlier.text if earlier else ""
        super().__init__(tr("Interpret and Sign"), explanation, physician, tr("Interpretation:"), text, parent)
        if info.comments:
            comments = QPlainTextEdit(info.comments, readOnly=True, tabChangesFocus=True)
            comments.setFixedHeight(3 * self.fontMetrics().height() + 8)
            comments.setAccessibleName(tr("Scorer's comments"))
            self.form.insertRow(1, tr("Scorer's comments:"), comments)
        self.name_field.textChanged.connect(self._check)
        self.text_field.textChanged.connect(self._check)
        self._check()

    def _check(self) -> None:
        self.ok_button.setEnabled(bool(self.name and self.text))
