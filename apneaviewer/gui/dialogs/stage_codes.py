"""Asks what the numbers in a list of sleep stages mean."""

from collections import Counter

from PySide6.QtWidgets import QRadioButton, QWidget

from apneaviewer.formats.tables.stages import STAGE_CODES, StageCodes, UnknownStageCodesError
from apneaviewer.gui.common.form import FormDialog, faint_label
from apneaviewer.model import EPOCH_S, Stage
from apneaviewer.model.language import tr, translate


def _outcome(codes: StageCodes, numbers: list[int]) -> str:
    """The night by those codes, from which a wrong choice can be seen."""
    epochs = Counter(codes.stages.get(number, Stage.UNSCORED) for number in numbers)
    minutes = {stage.name.lower(): f"{epochs[stage] * EPOCH_S / 60:.0f}" for stage in Stage}
    return tr("Minutes: wake {wake}, N1 {n1}, N2 {n2}, N3 {n3}, REM {rem}, unscored {unscored}").format(**minutes)


class StageCodesDialog(FormDialog):
    """Nothing is chosen at first, since a hasty OK would give a wrong hypnogram."""

    def __init__(self, question: UnknownStageCodesError, parent: QWidget | None = None) -> None:
        explanation = tr("{name} gives each epoch's stage as a number, and does not say what the numbers mean.")
        super().__init__(tr("Stage Codes"), explanation.format(name=question.path.name), parent)
        self.choices = {name: QRadioButton(translate(codes.title)) for name, codes in STAGE_CODES.items()}
        for name, button in self.choices.items():
            outcome = faint_label(_outcome(STAGE_CODES[name], question.numbers))
            outcome.setContentsMargins(24, 0, 0, 6)
            button.setToolTip(outcome.text())
            button.toggled.connect(self._allow)
            self.form.addRow(button)
            self.form.addRow(outcome)
        self.ok_button.setEnabled(False)
        self.setMinimumWidth(500)

    def _allow(self) -> None:
        self.ok_button.setEnabled(True)
        self.ok_button.setDefault(True)

    def stage_codes(self) -> str:
        return next(name for name, button in self.choices.items() if button.isChecked())
