"""Asks what the labels mean that imported scorings use and we do not know."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from apneaviewer.formats.common.doubts import foreign_labels
from apneaviewer.formats.common.mapped_labels import Meaning, label_key
from apneaviewer.gui.common.form import FormDialog
from apneaviewer.model import Episode, EpisodeType, Stage
from apneaviewer.model.language import tr, translate

_MOST_ROWS = 200


def _choices() -> dict[str, Meaning | None]:
    return {
        tr("Not decided"): None,
        tr("Leave uncounted"): EpisodeType.OTHER,
        **{translate(kind.label): kind for kind in EpisodeType if kind is not EpisodeType.OTHER},
        **{tr("Stage {stage}").format(stage=stage.value): stage for stage in Stage if stage is not Stage.UNSCORED},
        tr("Unscored epoch"): Stage.UNSCORED,
    }


class LabelsDialog(FormDialog):
    """A row for each such label of the night, then for each that was given a meaning earlier."""

    def __init__(
        self, episodes: Iterable[Episode], mapped: Mapping[str, Meaning], parent: QWidget | None = None
    ) -> None:
        explanation = tr(
            "Say what these labels mean. Your answers hold for every file from now on, and can be changed here. "
            "The files themselves are not changed, and neither is a review that was already begun."
        )
        super().__init__(tr("Meaning of Labels"), explanation, parent)
        self._mapped, self._choices = mapped, _choices()
        rows = foreign_labels(episodes)[:_MOST_ROWS]
        here = {label_key(label) for label, _ in rows}
        rows += [(label, 0) for label in mapped if label not in here]
        self.boxes: dict[str, QComboBox] = {}
        table = QTableWidget(len(rows), 3)
        table.setHorizontalHeaderLabels([tr("Label"), tr("In this night"), tr("Means")])
        for row, (label, count) in enumerate(rows):
            self.boxes[label] = box = QComboBox()
            box.addItems(list(self._choices))
            box.setCurrentIndex(list(self._choices.values()).index(mapped.get(label_key(label))))
            box.setAccessibleName(label)
            box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
            number = QTableWidgetItem(str(count) if count else "")
            number.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
            table.setItem(row, 0, QTableWidgetItem(label))
            table.setItem(row, 1, number)
            table.setCellWidget(row, 2, box)
        table.verticalHeader().hide()
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.setTabKeyNavigation(False)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        table.setAccessibleName(self.windowTitle())
        self.form.addRow(table)
        if self.boxes:
            next(iter(self.boxes.values())).setFocus()
        self.resize(600, 400)

    def changes(self) -> dict[str, Meaning | None]:
        chosen = {label: self._choices[box.currentText()] for label, box in self.boxes.items()}
        return {
            label: meaning for label, meaning in chosen.items() if meaning is not self._mapped.get(label_key(label))
        }
