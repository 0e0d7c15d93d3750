"""Asks who signs, and for the comments that the signature covers."""

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from apneaviewer.gui.common.form import FormDialog
from apneaviewer.model.language import tr
from apneaviewer.review.review import Review
from apneaviewer.review.triage import review_progress


class SignOffDialog(FormDialog):
    def __init__(self, review: Review, parent: QWidget | None = None) -> None:
        seen, total = review_progress(review.scoring)
        explanation = tr("Signing off records your name and the time, and locks the review and its comments.")
        if seen < total:
            explanation += " " + tr("{} of {} episodes are unreviewed; they are counted.").format(total - seen, total)
        super().__init__(tr("Sign Off"), explanation, parent)
        self.name_field = QLineEdit(review.user, maxLength=60)
        self.comments_field = QPlainTextEdit(review.info.comments, tabChangesFocus=True)
        self.add_field(tr("Your name:"), self.name_field)
        self.add_field(tr("Comments for the report:"), self.comments_field)
        self.require_text(self.name_field)
        self.name_field.selectAll()
        self.name_field.setFocus()
