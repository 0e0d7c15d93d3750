import numpy as np
from PySide6.QtCore import Qt

from apneaviewer.gui.dialogs.analysis_options import AnalysisOptionsDialog
from apneaviewer.gui.dialogs.positions import CorrectPositionDialog, PositionCodesDialog
from apneaviewer.model import AnalysisOptions, Part, Position, PositionCode, PositionSpan, Signal
from tests.analysis.plain_nights import plain_night

NIGHT = plain_night(flow=False)


def shown(qtbot, dialog):
    qtbot.addWidget(dialog)
    dialog.show()
    return dialog


def test_untouched_options_come_back_and_lights_on_before_lights_off_is_refused(qtbot):
    options = AnalysisOptions(600.25, supine=((1, 1),), parts=(Part("A", 0), Part("B", 900.5)))
    dialog = shown(qtbot, AnalysisOptionsDialog(NIGHT, options))
    assert dialog.options() == options
    qtbot.keyClicks(dialog.lights_on, "300")
    assert not dialog.ok_button.isEnabled()


def test_parts_are_added_named_and_removed(qtbot):
    dialog = shown(qtbot, AnalysisOptionsDialog(NIGHT, AnalysisOptions()))
    qtbot.keyClicks(dialog.lights_off, "00:10")
    for _ in range(2):
        qtbot.mouseClick(dialog.add_button, Qt.MouseButton.LeftButton)
    qtbot.keyClicks(dialog.rows[-1].name, "treatment")
    assert "a name of its own" in dialog.outcome.text()
    qtbot.keyClicks(dialog.rows[-1].name, " 2")
    qtbot.mouseClick(dialog.rows[0].remove, Qt.MouseButton.LeftButton)
    assert dialog.options() == AnalysisOptions(600, parts=(Part("Treatment", 0), Part("treatment 2", 2700)))
    qtbot.mouseClick(dialog.rows[0].remove, Qt.MouseButton.LeftButton)
    assert dialog.options().parts == ()


def test_codes_are_named_and_those_of_other_nights_keep_their_names(qtbot):
    prone = PositionCode(Position.PRONE, 3, 3)
    position = Signal(np.repeat([1.0, 2, 4], 1200), 1.0)
    dialog = shown(qtbot, PositionCodesDialog(position, AnalysisOptions(supine=((1, 1),), position_codes=(prone,))))
    qtbot.keyClicks(dialog.boxes[1], "l")
    qtbot.keyClicks(dialog.boxes[4], "s")
    left = PositionCode(Position.LEFT, 1, 1)
    assert dialog.options() == AnalysisOptions(supine=((4, 4),), position_codes=(left, prone))


def test_an_angle_takes_ranges_that_do_not_overlap(qtbot):
    dialog = shown(qtbot, PositionCodesDialog(Signal(np.linspace(-180, 180, 3600), 1.0), AnalysisOptions()))
    qtbot.keyClicks(dialog.fields[Position.SUPINE], "-30..30")
    assert dialog.options().supine == ((-30, 30),)
    qtbot.keyClicks(dialog.fields[Position.LEFT], "20..120")
    assert (dialog.ok_button.isEnabled(), "overlap" in dialog.outcome.text()) == (False, True)


def test_a_stretch_is_given_back_to_the_sensor(qtbot):
    options = AnalysisOptions(positions=(PositionSpan(0, 900, Position.LEFT),))
    dialog = shown(qtbot, CorrectPositionDialog(NIGHT, options, (300, 600)))
    qtbot.keyClick(dialog.position, Qt.Key.Key_End)
    assert dialog.options().positions == (PositionSpan(0, 300, Position.LEFT), PositionSpan(600, 900, Position.LEFT))
