"""Paints the episode table's cells. Qt's own delegate asks Python seven questions a cell, which slows every edit."""

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, Qt
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from apneaviewer.gui.common.theme import episode_color
from apneaviewer.gui.panels.episode_model import EpisodeModel
from apneaviewer.gui.state.session import Session
from apneaviewer.model import Status

_LEFT, _RIGHT = (
    (side | Qt.AlignmentFlag.AlignVCenter).value | Qt.TextFlag.TextSingleLine.value
    for side in (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight)
)
_SWATCH = 8


class EpisodeCells(QStyledItemDelegate):
    """What does not enter the index is gray, and what was rejected is struck out too."""

    def __init__(self, view: QTableView, model: EpisodeModel, session: Session) -> None:
        super().__init__(view)
        self._model, self._session = model, session

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        row, number, model = index.row(), index.column(), self._model
        entry, column, cell, palette = model.entries[row], model.by_number[number], option.rect, option.palette
        selected, rejected = (
            bool(option.state & QStyle.StateFlag.State_Selected),
            entry.episode.status is Status.REJECTED,
        )
        if selected or row % 2:
            painter.fillRect(cell, palette.highlight() if selected else palette.alternateBase())
        box = cell.adjusted(3, 0, -4, 0)
        if column is model.columns["type"]:
            painter.fillRect(
                QRect(box.left(), box.center().y() - 3, _SWATCH, _SWATCH), episode_color(entry.episode.type)
            )
            box.setLeft(box.left() + _SWATCH + 4)
        apart = rejected or entry.near_miss or entry.scoring != self._session.current_name or model.is_left_out(row)
        painter.setPen(
            (palette.highlightedText() if selected else palette.placeholderText() if apart else palette.text()).color()
        )
        painter.drawText(box, _RIGHT if column.is_number else _LEFT, model.text(row, number))
        if rejected and column is not model.columns["review"]:
            painter.drawLine(cell.left(), cell.center().y() + 1, cell.right(), cell.center().y() + 1)
