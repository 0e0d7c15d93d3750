"""Asks what a blind exercise holds."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox, QComboBox, QSpinBox, QWidget

from apneaviewer.gui.common.form import FormDialog
from apneaviewer.model import Recording, Scoring
from apneaviewer.model.language import tr, translate
from apneaviewer.training.case import Task
from apneaviewer.training.reliability.comparing import CATEGORY_OF_TASK
from apneaviewer.training.reliability.exercise import possible_tasks
from apneaviewer.training.reliability.record import USUAL_EPOCHS

_LEAST_EPOCHS = 24


class BlindExerciseDialog(FormDialog):
    def __init__(self, recording: Recording, golds: Sequence[Scoring], epoch: int, count: int, parent: QWidget) -> None:
        explanation = tr(
            "Each scorer opens the file in Training, scores it blind, and hands back the result. The file holds no "
            "name, date or clock time. The gold scoring in it is hidden, not secret."
        )
        super().__init__(tr("Set a Blind Exercise"), explanation, parent)
        self._recording, self._golds, self._count = recording, golds, count
        self._gold, self.first = QComboBox(), QSpinBox(minimum=1)
        self.epochs = QSpinBox(minimum=_LEAST_EPOCHS, maximum=max(_LEAST_EPOCHS, min(USUAL_EPOCHS, count)))
        self._gold.addItems([translate(gold.name) for gold in golds])
        self._tasks = {task: QCheckBox(translate(category.label)) for task, category in CATEGORY_OF_TASK.items()}
        self.add_field(tr("Gold scoring:"), self._gold)
        self.add_field(tr("From epoch:"), self.first)
        self.add_field(tr("Epochs:"), self.epochs)
        for place, box in enumerate(self._tasks.values()):
            self.form.addRow("" if place else tr("To be scored:"), box)
            box.toggled.connect(lambda: self.ok_button.setEnabled(bool(self.tasks)))
        self._gold.currentIndexChanged.connect(self._follow_gold)
        self.epochs.valueChanged.connect(self._follow_length)
        self.epochs.setValue(USUAL_EPOCHS)
        self._follow_length()
        self.first.setValue(epoch)
        self._follow_gold()

    @property
    def gold(self) -> Scoring:
        return self._golds[self._gold.currentIndex()]

    @property
    def tasks(self) -> tuple[Task, ...]:
        return tuple(task for task in Task if self._tasks[task].isChecked())

    def _follow_length(self) -> None:
        self.first.setMaximum(max(1, self._count - self.epochs.value() + 1))

    def _follow_gold(self) -> None:
        possible = possible_tasks(self._recording, self.gold)
        for task, box in self._tasks.items():
            box.setEnabled(task in possible)
            box.setChecked(task in possible)
            box.setToolTip("" if task in possible else tr("The gold scoring or the channels lack this."))
