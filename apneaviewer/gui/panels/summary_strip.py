"""One line with the night's main figures."""

import html

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from apneaviewer.analysis.summary import SHORT_NIGHT_H
from apneaviewer.gui.controllers.indices import IndicesController
from apneaviewer.gui.state.session import Session
from apneaviewer.model.language import tr
from apneaviewer.review.triage import review_progress

_SEPARATOR = "  ·  "
_MARGIN = 8


class SummaryStrip(QWidget):
    """Figures that do not fit are dropped from the end; agreement and progress always show."""

    def __init__(self, session: Session, figures: IndicesController, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._session, self._figures = session, figures
        self._phrases: list[str] = []
        self._status: list[str] = []
        self.setFixedHeight(self.fontMetrics().height() + 6)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setAccessibleName(tr("Summary"))
        figures.changed.connect(self.refresh)

    def text(self) -> str:
        return " · ".join(self._phrases + self._status)

    def refresh(self) -> None:
        session, summary, agreement = self._session, self._figures.summary, self._figures.agreement
        self._phrases = summary.headline() if summary else []
        if self._phrases:
            self._phrases[0] = f"{session.current_name}: {self._phrases[0]}"
        self._status = [tr("simulated night")] if session.recording.simulated else []
        if summary and summary.index is not None and summary.hours < SHORT_NIGHT_H:
            self._status.append(tr("under {} h").format(SHORT_NIGHT_H))
        if agreement:
            self._status.append(tr("{} against {}").format(agreement.headline(), agreement.reference_name))
        if (current := session.current) and current.review:
            signer, seen = current.review.signed_by, tr("{} of {} seen").format(*review_progress(current))
            self._status.append(tr("signed off by {}").format(signer) if signer else seen)
        self.setAccessibleDescription(self.text())
        self.setToolTip(f"<p>{html.escape(self.text())}</p>")
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        bold, middle = QFont(self.font()), Qt.AlignmentFlag.AlignVCenter
        bold.setBold(True)
        box = QRectF(self.rect()).adjusted(_MARGIN, 0, -_MARGIN, 0)
        with QPainter(self) as painter:
            status = self.fontMetrics().elidedText(
                _SEPARATOR.join(self._status), Qt.TextElideMode.ElideMiddle, self.width() * 3 // 5
            )
            painter.drawText(box, middle | Qt.AlignmentFlag.AlignRight, status)
            box.setRight(box.right() - self.fontMetrics().horizontalAdvance(status) - 3 * _MARGIN)
            for index, phrase in enumerate(self._phrases):
                font, text = (self.font(), _SEPARATOR + phrase) if index else (bold, phrase)
                metrics = QFontMetricsF(font)
                if index and metrics.horizontalAdvance(text) > box.width():
                    break
                painter.setFont(font)
                painter.drawText(box, middle, metrics.elidedText(text, Qt.TextElideMode.ElideLeft, box.width() + 1))
                box.setLeft(box.left() + metrics.horizontalAdvance(text))
