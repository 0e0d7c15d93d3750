"""What the window offers while no night is open."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QListWidget, QPushButton, QVBoxLayout, QWidget

from apneaviewer.gui.common.about import application_icon, disclaimer
from apneaviewer.gui.common.form import faint_label, plain_label
from apneaviewer.model.language import tr


class Welcome(QWidget):
    recent_chosen = Signal(object)

    def __init__(self, actions: Sequence[QAction], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        icon, title = QLabel(), QLabel("apneaviewer")
        icon.setPixmap(application_icon().pixmap(QSize(56, 56)))
        font = title.font()
        font.setPointSizeF(font.pointSizeF() * 2.4)
        title.setFont(font)
        heading = QHBoxLayout()
        heading.addWidget(icon)
        heading.addWidget(title, 1)

        choices = QGridLayout()
        choices.setHorizontalSpacing(14)
        choices.setColumnStretch(1, 1)
        self.buttons = {action: QPushButton(action.text()) for action in actions}
        for row, (action, button) in enumerate(self.buttons.items()):
            button.setMinimumSize(200, 34)
            button.setToolTip(action.toolTip())
            button.clicked.connect(action.trigger)
            choices.addWidget(button, row, 0)
            choices.addWidget(faint_label(action.statusTip()), row, 1)

        self._recent_title = QLabel(tr("Recent nights"))
        self.recent = QListWidget()
        self.recent.setAccessibleName(self._recent_title.text())
        self.recent.setMaximumHeight(130)
        self.recent.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.recent.itemActivated.connect(lambda item: self.recent_chosen.emit(Path(item.text())))

        column = QWidget()
        column.setFixedWidth(680)
        layout = QVBoxLayout(column)
        layout.setSpacing(10)
        layout.addLayout(heading)
        layout.addWidget(plain_label(tr("Review, correct and learn to score a night's breathing.")))
        layout.addSpacing(6)
        layout.addLayout(choices)
        layout.addWidget(self._recent_title)
        layout.addWidget(self.recent)
        layout.addWidget(faint_label(f"{tr('You can also drop a file on this window.')} {disclaimer()}"))
        QVBoxLayout(self).addWidget(column, alignment=Qt.AlignmentFlag.AlignCenter)

    def show_recent(self, paths: Sequence[str]) -> None:
        self.recent.clear()
        self.recent.addItems(list(paths))
        self.recent.setVisible(bool(paths))
        self._recent_title.setVisible(bool(paths))
