"""Shows who changed what, and when."""

from collections.abc import Sequence

from PySide6.QtWidgets import QDialogButtonBox, QPlainTextEdit, QWidget

from apneaviewer.gui.common.form import FormDialog
from apneaviewer.model.language import tr
from apneaviewer.review.review import AuditEntry


class AuditDialog(FormDialog):
    def __init__(self, audit: Sequence[AuditEntry], parent: QWidget | None = None) -> None:
        super().__init__(tr("Audit Trail"), tr("Newest first."), parent)
        lines = (
            f"{e.when:%Y-%m-%d %H:%M:%S}   {e.who}   {e.action}   {' → '.join(filter(None, (e.before, e.after)))}"
            for e in reversed(audit)
        )
        self.trail = QPlainTextEdit("\n".join(lines), readOnly=True)
        self.trail.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.trail.setAccessibleName(self.windowTitle())
        self.trail.setMinimumSize(900, 440)
        self.form.addRow(self.trail)
        self.buttons.setStandardButtons(QDialogButtonBox.StandardButton.Close)
