from pathlib import Path

from PySide6.QtCore import Qt

from apneaviewer.formats.tables.episodes import Columns
from apneaviewer.formats.tables.table import read_table
from apneaviewer.gui.dialogs.table_columns import TableColumnsDialog


def shown(qtbot):
    dialog = TableColumnsDialog(read_table(Path("a.csv"), "Was;Von;Bis;Wer\nHypopnoe;60;78;AB\nApnoe;90;105;AB\n"))
    qtbot.addWidget(dialog)
    return dialog


def test_the_outcome_follows_the_choice(qtbot):
    dialog = shown(qtbot)
    assert dialog.columns() == Columns(onset=1, label=0, duration=2)
    qtbot.keyClick(dialog.length_kind, Qt.Key.Key_Down)
    assert dialog.columns() == Columns(onset=1, label=0, end=2)
    assert "Hypopnea, 18 s long" in dialog.outcome.text()
    assert dialog.ok_button.isEnabled()


def test_a_choice_that_cannot_be_read_is_not_taken(qtbot):
    dialog = shown(qtbot)
    for message in ("three different columns", "'AB' is not a number"):
        qtbot.keyClick(dialog.onset, Qt.Key.Key_Down)
        assert message in dialog.outcome.text()
        assert not dialog.ok_button.isEnabled()
