"""The menu bar: where each command is found."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu

from apneaviewer.detectors import DETECTOR_NAMES, get_detector
from apneaviewer.gui.common.actions import MenuItems, fill_menu, make_action, menu_text
from apneaviewer.gui.common.theme import THEMES
from apneaviewer.gui.dialogs.shortcuts import ShortcutsDialog
from apneaviewer.model.language import tr

if TYPE_CHECKING:
    from apneaviewer.gui.shell.window import MainWindow

_Choice = tuple[str, bool | None, Callable[[], object]]
"""Its text, whether it is checked (None if it cannot be), and what it does."""


class Menus(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        do, bench, live = window.commands, window.workbench, self._live_menu
        self.keys = make_action(window, tr("Keys…"), self._show_keys, "?; F1", tr("Every key on one sheet"))
        self.detectors = live(tr("Detectors"), self._detectors)
        self.references = live(tr("Reference"), self._references)
        settings = live(
            tr("Detector Settings"), lambda: [(f"{n}…", None, partial(do.choose_settings, n)) for n in DETECTOR_NAMES]
        )
        export = fill_menu(QMenu(tr("Export"), window), [*do.exports, None, do.excerpt])
        self._file: MenuItems = [
            do.open,
            live(tr("Open Recent"), self._recent),
            do.physionet,
            do.demo,
            do.study_list,
            None,
            do.add_scoring,
            export,
            do.report,
            None,
            do.close,
            do.quit,
        ]
        lanes: MenuItems = [live(tr("Lanes"), self._lanes), do.near_misses, do.filter]
        current: MenuItems = [live(tr("Current Scoring"), self._scorings), do.next_scoring, self.references, do.offset]
        self._review: MenuItems = [
            do.start_review,
            live(tr("Open Another Review"), self._reviews),
            do.save_as,
            None,
            do.sign_off,
            do.unlock,
            do.audit,
        ]
        self._add(tr("&File"), self._file)
        self._for_a_night = [
            self._add(tr("&Edit"), [*bench.editing.menu_items(), None, bench.deselect]),
            self._add(tr("&Go"), [*bench.navigation.go_items, *do.disagreements]),
            self._add(
                tr("&View"),
                [
                    *bench.navigation.zoom_items,
                    None,
                    *lanes,
                    None,
                    *do.panels,
                    None,
                    live(tr("Theme"), self._themes),
                    do.reset,
                ],
            ),
            self._add(tr("&Channels"), [do.roles, *bench.navigation.channel_items]),
            self._add(tr("&Scoring"), [self.detectors, settings, do.cancel, None, *current, None, do.options]),
            self._add(tr("&Review"), self._review),
        ]
        self._add(tr("&Help"), [self.keys, do.train, None, do.about])
        window.session.loaded.connect(self._enable)
        self._enable()

    def _add(self, title: str, items: MenuItems) -> QMenu:
        return fill_menu(self._window.menuBar().addMenu(title), items)

    def _enable(self) -> None:
        for menu in self._for_a_night:
            menu.menuAction().setVisible(self._window.session.is_open)

    def _live_menu(self, title: str, choices: Callable[[], Iterable[_Choice]]) -> QMenu:
        """Filled each time that it opens."""
        menu = QMenu(title, self._window)

        def fill() -> None:
            menu.clear()
            for text, checked, run in choices():
                action = menu.addAction(menu_text(text))
                action.setCheckable(checked is not None)
                action.setChecked(bool(checked))
                action.triggered.connect(lambda _=False, run=run: run())
            if menu.isEmpty():
                menu.addAction(tr("None")).setEnabled(False)

        menu.aboutToShow.connect(fill)
        return menu

    def _recent(self) -> list[_Choice]:
        return [
            (path, None, partial(self._window.opening.open, Path(path)))
            for path in self._window.preferences.choices.recent
        ]

    def _detectors(self) -> list[_Choice]:
        detecting = self._window.detecting
        return [
            (
                f"{name}: {get_detector(name).title}",
                active := detecting.is_active(name),
                partial(detecting.remove if active else detecting.run, name),
            )
            for name in DETECTOR_NAMES
        ]

    def _scorings(self) -> list[_Choice]:
        session = self._window.session
        return [(name, name == session.current_name, partial(session.set_current, name)) for name in session.scorings]

    def _references(self) -> list[_Choice]:
        session = self._window.session
        return [
            (name or tr("None"), name == session.reference_name, partial(session.set_reference, name))
            for name in (None, *session.scorings)
        ]

    def _lanes(self) -> list[_Choice]:
        session = self._window.session
        return [
            (name, shown := name not in session.hidden_lanes, partial(session.set_lane_shown, name, not shown))
            for name in session.scorings
        ]

    def _reviews(self) -> list[_Choice]:
        reviewing = self._window.reviewing
        return [(name, None, partial(reviewing.open_review, name)) for name in reviewing.other_reviews]

    def _themes(self) -> list[_Choice]:
        window, titles = self._window, (tr("As the System"), tr("Light"), tr("Dark"))
        return [
            (title, name == window.preferences.choices.theme, partial(window.set_theme, name))
            for name, title in zip(THEMES, titles, strict=True)
        ]

    def _show_keys(self) -> None:
        do, editing, navigation = (
            self._window.commands,
            self._window.workbench.editing,
            self._window.workbench.navigation,
        )
        groups = {
            tr("Move"): [*navigation.go_items, *do.disagreements, *navigation.zoom_items],
            tr("Review"): [*self._review, *editing.decision_items, editing.undo, editing.redo],
            tr("Type"): editing.type_items,
            tr("Shape"): [*editing.shape_items, *editing.nudge_items, self._window.workbench.deselect],
            tr("Show"): [do.next_scoring, do.near_misses, do.filter, *do.panels],
            tr("Channels"): navigation.channel_items,
            tr("Sleep stage"): editing.stage_items,
            tr("File"): [*self._file, *do.exports, do.train],
        }
        ShortcutsDialog(groups, self._window).ask()
