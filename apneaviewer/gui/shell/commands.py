"""The main window's own commands, and when each can be used."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMessageBox

from apneaviewer.detectors import DEFAULT_DETECTOR, get_detector
from apneaviewer.formats.writing import EXPORT_FORMATS
from apneaviewer.gui.common.about import disclaimer
from apneaviewer.gui.common.actions import make_action
from apneaviewer.gui.common.form import run_dialog
from apneaviewer.gui.controllers.disagreements import step_disagreement
from apneaviewer.model import VERSION, Origin
from apneaviewer.model.language import tr

if TYPE_CHECKING:
    from apneaviewer.gui.shell.window import MainWindow

_PANEL_KEYS = {"episodes": "F2", "evidence": "F3", "indices": "F4", "agreement": "F6", "method": "F7"}


class Commands(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._conditions: list[tuple[QAction, Callable[[], object]]] = []
        session, opening, reviewing, side = (
            window.session,
            window.opening,
            window.reviewing,
            window.side_windows,
        )
        always = partial(make_action, window)
        opened = partial(self._make, lambda: session.is_open)
        scored = partial(self._make, lambda: session.current)
        reviewed = partial(self._make, lambda: session.review)

        self.open = always(
            tr("Open a Night…"), opening.choose_night, "Ctrl+O", tr("EDF, BDF, WFDB or an oximeter's CSV")
        )
        self.demo = always(
            tr("Open the Demo"), opening.open_demo, tip=tr("A simulated night, with its truth as the reference")
        )
        self.physionet = always(
            tr("Open from PhysioNet…"), side.show_physionet, tip=tr("Download a real, scored night")
        )
        self.study_list = always(
            tr("Study List…"), side.show_study_list, "Ctrl+Shift+O", tr("Score and browse a folder of nights")
        )
        self.train = always(tr("Training…"), side.show_training, "Ctrl+T", tr("Lessons, drills and marked exercises"))
        self.add_scoring = opened(
            tr("Add a Scoring…"), opening.choose_scoring, "Ctrl+I", tr("An expert's file or another review")
        )
        self.exports = [
            scored(f"{chosen.title}…", partial(window.exporting.export_scoring, name), "Ctrl+E" * (name == "csv"))
            for name, chosen in EXPORT_FORMATS.items()
        ]
        self.excerpt = opened(
            tr("A Stretch as EDF+…"), window.exporting.export_excerpt, tip=tr("With its episodes, without identifiers")
        )
        self.report = scored(tr("Report…"), window.exporting.report, "Ctrl+P", tr("A PDF of the current scoring"))
        self.close = opened(tr("Close the Night"), opening.close_night, "Ctrl+W")
        self.quit = always(tr("Quit"), window.close, "Ctrl+Q")

        self.start_review = self._make(
            lambda: session.is_open and DEFAULT_DETECTOR not in window.detecting.shares,
            tr("Start a Review…"),
            reviewing.start,
            "Ctrl+R",
            tr("Correct a copy of a scoring"),
        )
        self.save_as = reviewed(tr("Save Review As…"), window.saving.save_as, "Ctrl+Shift+S")
        self.sign_off = self._make(
            lambda: session.editable,
            tr("Sign Off…"),
            reviewing.sign_off,
            "Ctrl+Return",
            tr("Record your name and lock the review"),
        )
        self.unlock = self._make(lambda: session.review and session.review.locked, tr("Unlock…"), reviewing.unlock)
        self.audit = reviewed(tr("Audit Trail…"), reviewing.show_audit)

        self.roles = self._make(
            lambda: session.is_open and not (session.review and session.review.locked),
            tr("Channel Roles…"),
            opening.correct_roles,
        )
        self.options = self._make(
            lambda: session.current and (session.editable or not session.current.review),
            tr("Analysis Options…"),
            self._choose_options,
        )
        self.offset = self._make(
            lambda: session.current and session.current.origin is Origin.IMPORTED,
            tr("Time Offset of the Current Scoring…"),
            lambda: opening.shift_scoring(session.current_name or ""),
        )
        self.cancel = self._make(
            lambda: window.detecting.shares, tr("Cancel Detection"), window.detecting.cancel, "Ctrl+."
        )
        self.next_scoring = scored(
            tr("Next Scoring"), self._next_scoring, "L", tr("Make the next lane the current scoring")
        )
        self.near_misses = opened(
            tr("Near Misses"),
            session.set_near_misses_shown,
            "G",
            tr("Show candidates that failed a rule"),
            checked=False,
        )
        self.disagreements = [
            scored(
                text, lambda direction=direction: step_disagreement(session, window.figures.agreement, direction), key
            )
            for text, direction, key in (
                (tr("Next Disagreement"), 1, "D"),
                (tr("Previous Disagreement"), -1, "Shift+D"),
            )
        ]
        self.filter = opened(tr("Filter the Episodes"), self._open_filter, "Ctrl+F")
        self.panels = [
            opened(tr("{} Panel").format(dock.windowTitle()), partial(window.docks.toggle, name), _PANEL_KEYS[name])
            for name, dock in window.docks.by_name.items()
        ]
        self.reset = always(tr("Reset Layout and Settings"), window.reset_preferences)
        self.about = always(tr("About apneaviewer"), self._about)

        for signal in (session.loaded, session.scorings_changed, window.detecting.progressed):
            signal.connect(self._enable)
        self._enable()

    def _make(self, condition: Callable[[], object], *details: Any, **named: Any) -> QAction:
        action = make_action(self._window, *details, **named)
        self._conditions.append((action, condition))
        return action

    def _enable(self) -> None:
        for action, condition in self._conditions:
            action.setEnabled(bool(condition()))

    def _next_scoring(self) -> None:
        session = self._window.session
        names = [lane.name for lane in session.lanes]
        if names:
            session.set_current(
                names[(names.index(session.current_name) + 1) % len(names) if session.current_name in names else 0]
            )

    def _open_filter(self) -> None:
        docks = self._window.docks
        docks.bring_up("episodes")
        docks.table.filter.showPopup()

    def _choose_options(self) -> None:
        from apneaviewer.gui.dialogs.analysis_options import AnalysisOptionsDialog

        session = self._window.session
        dialog = AnalysisOptionsDialog(session.recording, session.study.vitals, session.options, self._window)
        if run_dialog(dialog):
            session.set_options(dialog.options())

    def choose_settings(self, name: str) -> None:
        from apneaviewer.gui.dialogs.detector_settings import DetectorSettingsDialog

        window, detecting = self._window, self._window.detecting
        dialog = DetectorSettingsDialog(get_detector(name), detecting.settings.get(name, {}), window)
        if run_dialog(dialog):
            detecting.settings[name] = settings = dialog.settings()
            window.preferences.change(detector_settings=window.preferences.choices.detector_settings | {name: settings})
            if window.session.editable:
                window.saving.save()
            detecting.run(name)

    def _about(self) -> None:
        lines = (f"apneaviewer {VERSION}", tr("Free software under the MIT license."), disclaimer())
        QMessageBox.about(self._window, self.about.text(), "\n\n".join(lines))
