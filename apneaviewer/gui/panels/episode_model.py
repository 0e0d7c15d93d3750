"""The rows and columns of the episode table."""

import html
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from apneaviewer.gui.controllers.indices import IndicesController
from apneaviewer.gui.state.session import Entry, Session
from apneaviewer.model import EpisodeType, Status
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr
from apneaviewer.review.triage import rule_flags

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_NO_PARENT = QModelIndex()
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_STATUS_SIGNS = {Status.UNREVIEWED: "", Status.ACCEPTED: "✓", Status.REJECTED: "✗"}


@dataclass(frozen=True)
class Column:
    title: str
    tip: str
    sample: str
    """As wide as its widest cell."""
    value: Callable[[Entry], Any]
    """What it sorts by; None if unknown."""
    text: Callable[[Any], str] = str
    is_number: bool = False


def _whole(value: float) -> str:
    return f"{value:.0f}"


class EpisodeModel(QAbstractTableModel):
    def __init__(self, session: Session, figures: IndicesController) -> None:
        super().__init__(session)
        self._session, self._figures = session, figures
        self.entries: list[Entry] = []
        self._texts: dict[tuple[int, int], str] = {}
        self._order = (0, Qt.SortOrder.AscendingOrder)
        self._mark_words = {
            "matched": tr("match"),
            "other_type": tr("type"),
            "missed": tr("missed"),
            "extra": tr("extra"),
        }
        self.columns = {
            "onset": Column(tr("Onset"), tr("When it starts"), "00:00:00", lambda e: e.episode.onset_s, self._clock),
            "type": Column(tr("Type"), tr("Its type"), "mm OH", self._type),
            "duration": Column(
                tr("Dur"), tr("Duration in seconds"), "000", lambda e: e.episode.duration_s, _whole, True
            ),
            "nadir": Column(
                tr("Nadir"), tr("Lowest SpO2 of its dip, in percent"), "", lambda e: e.episode.spo2_nadir, _whole, True
            ),
            "desaturation": Column(
                tr("Des"), tr("Desaturation in points"), "", lambda e: e.episode.desaturation, _whole, True
            ),
            "pulse": Column(tr("HR"), tr("Mean pulse, beats a minute"), "000", lambda e: e.episode.pulse, _whole, True),
            "stage": Column(tr("St"), tr("Sleep stage at its onset"), "N2", self._stage),
            "confidence": Column(
                tr("Sure"),
                tr("The detector's confidence, in percent"),
                "",
                lambda e: e.episode.confidence,
                lambda c: _whole(100 * c),
                True,
            ),
            "agreement": Column(
                tr("Ref"),
                tr("Against the reference: matched, of another type, missed or extra"),
                "missed",
                self.mark,
                self._mark_words.__getitem__,
            ),
            "review": Column(
                "✓", tr("Accepted ✓, rejected ✗, flagged ⚑, with a note ✎, picked for the report ★"), "✓⚑", self._signs
            ),
        }
        self.by_number = list(self.columns.values())

    def _clock(self, time_s: float) -> str:
        return format_time(time_s, self._session.recording.clock)

    def _type(self, entry: Entry) -> str:
        episode = entry.episode
        return episode.title if episode.type is EpisodeType.OTHER else episode.type.abbreviation + "?" * entry.near_miss

    def _stage(self, entry: Entry) -> str | None:
        hypnogram = self._session.hypnogram
        return hypnogram.stage_at(entry.episode.onset_s).value if hypnogram else None

    def mark(self, entry: Entry) -> str | None:
        agreement = self._figures.agreement
        return agreement.marks.get(entry.episode) if agreement else None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        return _FLAGS

    def hints(self, entry: Entry) -> list[str]:
        """Where one of the review's episodes departs from the rules."""
        review = self._session.review
        is_own = review and entry.scoring == review.scoring.name and not entry.near_miss
        return rule_flags(entry.episode, review.scoring) if review and is_own else []

    def _signs(self, entry: Entry) -> str:
        episode = entry.episode
        return (
            _STATUS_SIGNS[episode.status]
            + "⚑" * bool(self.hints(entry))
            + "✎" * bool(episode.note)
            + "★" * episode.picked
        )

    def show(self, entries: list[Entry]) -> None:
        value, descending = self.by_number[self._order[0]].value, self._order[1] == Qt.SortOrder.DescendingOrder
        self._texts = {}
        values = list(map(value, entries))
        known = sorted((i for i, v in enumerate(values) if v is not None), key=values.__getitem__, reverse=descending)
        ordered = [entries[i] for i in known] + [entry for entry, v in zip(entries, values, strict=True) if v is None]
        if len(ordered) == len(self.entries) and ordered:  # the view keeps its place
            self.entries = ordered
            self.dataChanged.emit(self.index(0, 0), self.index(len(ordered) - 1, len(self.columns) - 1))
            return
        self.beginResetModel()
        self.entries = ordered
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = (column, order)
        self.show(self.entries)

    def rowCount(self, parent: _Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.entries)

    def columnCount(self, parent: _Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> str | None:
        if orientation != Qt.Orientation.Horizontal:
            return None
        column = self.by_number[section]
        return (
            column.title
            if role == _Role.DisplayRole
            else column.tip
            if role in (_Role.ToolTipRole, _Role.AccessibleTextRole)
            else None
        )

    def text(self, row: int, number: int) -> str:
        if (row, number) not in self._texts:
            column = self.by_number[number]
            self._texts[row, number] = "" if (value := column.value(self.entries[row])) is None else column.text(value)
        return self._texts[row, number]

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> str | None:
        if role == _Role.DisplayRole:
            return self.text(index.row(), index.column())
        if role == _Role.ToolTipRole:
            entry = self.entries[index.row()]
            lines = (f"{entry.episode.title} ({entry.scoring})", entry.episode.note, *self.hints(entry))
            return "".join(f"<div>{html.escape(line)}</div>" for line in lines if line)
        return None
