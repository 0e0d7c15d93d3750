"""The scorings that come with the open night, and those that the user adds to it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QFileDialog, QWidget

from apneaviewer.detectors import DEFAULT_DETECTOR
from apneaviewer.detectors.registry import LEARNED_DETECTOR
from apneaviewer.formats.common.alignment import misfit, with_offset
from apneaviewer.formats.common.doubts import foreign_labels
from apneaviewer.formats.common.limits import MAX_DURATION_S
from apneaviewer.formats.tables.episodes import Columns, UnknownColumnsError
from apneaviewer.formats.tables.stages import UnknownStageCodesError
from apneaviewer.gui.common.banner import Banners
from apneaviewer.gui.common.file_kinds import scoring_kinds
from apneaviewer.gui.common.form import FormDialog, run_dialog
from apneaviewer.gui.common.number_box import NumberBox
from apneaviewer.gui.common.workers import Workers
from apneaviewer.gui.controllers.detection import DetectionController
from apneaviewer.gui.controllers.imports import ImportController
from apneaviewer.gui.controllers.saving import SaveController
from apneaviewer.gui.state.session import Session
from apneaviewer.model import Origin, Scoring
from apneaviewer.model.language import tr, translate
from apneaviewer.model.scoring import arousals_in
from apneaviewer.study.opening import read_scoring

OPENING_TOPIC = "opening"
"""One banner tells of whatever was opened last, a night or a scoring."""


class ScoringsController(QObject):
    """Adds scorings, shows their notes, and moves them in time."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        detecting: DetectionController,
        saving: SaveController,
        imports: ImportController,
        banners: Banners,
        workers: Workers,
    ) -> None:
        super().__init__(window)
        self._window, self._session, self._detecting, self._saving = window, session, detecting, saving
        self._imports, self._banners, self._workers = imports, banners, workers
        self.added: list[Path] = []
        """The files that were added to the open night."""
        self.stage_codes: str | None = None
        """Those that the night was opened with."""

    def choose(self, folder: str) -> None:
        if name := QFileDialog.getOpenFileName(self._window, tr("Add a Scoring or Review"), folder, scoring_kinds())[0]:
            self.add(Path(name))

    def take_pulse_from_ecg(self) -> None:
        """For the scorings that came with the night, which were opened without it to be on screen sooner."""
        session, study = self._session, self._session.study
        imported = [scoring for scoring in study.scorings if scoring.origin is Origin.IMPORTED]

        def show(measured: list[Scoring]) -> None:
            for old, new in zip(imported, measured, strict=True):
                if session.scorings.get(old.name) is old and new != old:
                    session.put_scoring(new)

        def work(_: object) -> list[Scoring]:
            assert study.vitals.heartbeats
            study.vitals.heartbeats.find_all()
            return list(map(study.measured, imported))

        if study.vitals.heartbeats:
            self._workers.start(work, show, session.notified.emit)

    def tell_notes(self, scoring: Scoring) -> None:
        if scoring.notes and scoring.origin is Origin.IMPORTED:
            buttons: dict[str, Callable[[], object]] = {}
            if foreign_labels(scoring.episodes):
                buttons[tr("Meaning of Labels…")] = self._imports.map_labels
            if misfit(scoring, self._session.recording):
                buttons[tr("Set Offset…")] = partial(self.shift, scoring.name)
            notes = " ".join(map(translate, scoring.notes))
            self._banners.tell(f"notes {scoring.name}", f"{translate(scoring.name)}: {notes}", buttons=buttons)

    def add(self, path: Path, columns: Columns | None = None) -> None:
        study, stage_codes = self._session.study, self.stage_codes

        def work(_: object) -> Scoring | UnknownColumnsError | UnknownStageCodesError:
            try:
                return study.measured(read_scoring(path, study.recording, columns, stage_codes))
            except (UnknownColumnsError, UnknownStageCodesError) as error:
                return error

        self._workers.start(work, self._show, partial(self._banners.tell, OPENING_TOPIC, error=True))

    def _show(self, result: Scoring | UnknownColumnsError | UnknownStageCodesError) -> None:
        session = self._session
        if isinstance(result, UnknownColumnsError):
            from apneaviewer.gui.dialogs.table_columns import TableColumnsDialog

            dialog = TableColumnsDialog(result.table, self._window)
            if run_dialog(dialog):
                self.add(result.table.path, dialog.columns())
            return
        if isinstance(result, UnknownStageCodesError):
            self._imports.ask_stage_codes(result, partial(self.add, result.path))
            return
        path = result.files[0].resolve()
        if self._saving.path and path == self._saving.path.resolve():
            return
        same = next((name for name, s in session.scorings.items() if s.files and s.files[0].resolve() == path), None)
        self.added += [] if same else [path]
        name = same or result.name
        while not same and name in session.scorings:
            name = path.name if name != path.name and path.name not in session.scorings else f"{name}′"
        hypnogram = result.hypnogram or (session.scorings[same].hypnogram if same else None)
        session.put_scoring(scoring := replace(result, name=name, hypnogram=hypnogram))
        if scoring.has_breathing and session.reference_name != name:
            self._offer_as_reference(name)
        self.tell_notes(scoring)
        for detector in (DEFAULT_DETECTOR, LEARNED_DETECTOR) if arousals_in([scoring]) else ():
            if self._detecting.is_active(detector):
                self._detecting.run(detector)

    def _offer_as_reference(self, name: str) -> None:
        def use() -> None:
            self._banners.dismiss(OPENING_TOPIC)
            self._session.set_reference(name)

        self._banners.tell(OPENING_TOPIC, tr("{} was added.").format(name), buttons={tr("Use as Reference"): use})

    def shift(self, name: str) -> None:
        session = self._session
        dialog = FormDialog(
            tr("Time Offset"), tr("Moves {} in time. Its file is not changed.").format(name), self._window
        )
        field = NumberBox()
        field.setRange(-MAX_DURATION_S, MAX_DURATION_S)
        field.setSuffix(" s")
        dialog.add_field(tr("Later by:"), field)
        field.setFocus()
        field.selectAll()
        if dialog.ask() and (scoring := session.scorings.get(name)):
            moved = session.study.measured(with_offset(scoring, field.value(), session.recording))
            self._banners.dismiss(f"notes {name}")
            session.put_scoring(moved)
            self.tell_notes(moved)
