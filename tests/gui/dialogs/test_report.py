from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFileDialog, QGroupBox, QLabel, QLineEdit, QPlainTextEdit

from apneaviewer.gui.dialogs.report import ReportDialog
from apneaviewer.model import Patient, ReviewInfo
from apneaviewer.signals.vitals import Vitals
from apneaviewer.study.study import Study
from tests.analysis.plain_nights import apneas, plain_night, scored
from tests.report.pdf_text import page_texts


@pytest.fixture
def dialog(qtbot):
    night = replace(plain_night(), patient=Patient("Header Name"))
    scoring = scored(*apneas(*range(0, 3600, 30)), review=ReviewInfo("Scorer A", comments="First."))
    qtbot.addWidget(dialog := ReportDialog(Study(night, Vitals.read(night)), scoring, None))
    dialog.show()
    return dialog


def test_the_preview_is_drawn_and_follows_the_choices(qtbot, dialog):
    def shows_ink():
        image = dialog.preview.viewport().grab().toImage()
        return any(image.pixelColor(x, y).lightness() < 90 for x in range(60, 260, 2) for y in range(60, 90, 2))

    qtbot.waitUntil(shows_ink)
    assert len(dialog.preview.pages) == 2
    qtbot.keyClick(dialog.findChild(QCheckBox), Qt.Key.Key_Space)
    qtbot.waitUntil(lambda: len(dialog.preview.pages) > 2)


def test_enter_saves_what_was_typed_even_if_the_dialog_is_closed_at_once(qtbot, dialog, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "out"), ""))
    qtbot.keyClicks(dialog.findChild(QPlainTextEdit), "Added. ")
    qtbot.keyClicks(name := dialog.findChild(QLineEdit), " Jr")
    qtbot.keyClick(name, Qt.Key.Key_Return)
    qtbot.keyClick(name, Qt.Key.Key_Escape)
    qtbot.waitUntil(dialog.isHidden)
    first, second = page_texts(tmp_path / "out.pdf")
    assert "Header Name Jr" in first
    assert dialog.comments() == "Added. First."
    assert dialog.comments() in second


def test_the_patient_can_be_left_out(qtbot, dialog, tmp_path):
    dialog.findChild(QGroupBox).setChecked(False)
    dialog.save(tmp_path / "out.pdf")
    dialog.close()
    qtbot.waitUntil(dialog.isHidden)
    assert "Header Name" not in " ".join(page_texts(tmp_path / "out.pdf"))


def test_a_failed_save_is_told_and_keeps_the_dialog_open(qtbot, dialog, tmp_path):
    dialog.save(tmp_path / "missing" / "out.pdf")
    dialog.reject()
    qtbot.waitUntil(lambda: any("cannot be written" in label.text() for label in dialog.findChildren(QLabel)))
    assert dialog.isVisible()
