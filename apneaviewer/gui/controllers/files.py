"""Opening nights and further scorings, off the interface thread."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from apneaviewer.detectors import DEFAULT_DETECTOR
from apneaviewer.detectors.registry import LEARNED_DETECTOR, detector_names
from apneaviewer.formats.common.alignment import misfit, with_offset
from apneaviewer.formats.common.doubts import foreign_labels
from apneaviewer.formats.common.limits import MAX_DURATION_S
from apneaviewer.formats.companions import holds_signals
from apneaviewer.formats.montages import remember_roles
from apneaviewer.formats.tables.episodes import Columns, UnknownColumnsError
from apneaviewer.formats.tables.stages import UnknownStageCodesError
from apneaviewer.gui.common.banner import Banners
from apneaviewer.gui.common.file_kinds import recording_kinds, scoring_kinds
from apneaviewer.gui.common.form import FormDialog, run_dialog
from apneaviewer.gui.common.number_box import NumberBox
from apneaviewer.gui.common.workers import Job, Workers, paint_first
from apneaviewer.gui.controllers.detection import DetectionController
from apneaviewer.gui.controllers.heartbeats import find_beats_apart
from apneaviewer.gui.controllers.imports import ImportController, open_questions, with_oximeter_roles
from apneaviewer.gui.controllers.review import ReviewController, own_review
from apneaviewer.gui.controllers.rules import RulesController
from apneaviewer.gui.controllers.saving import SaveController
from apneaviewer.gui.dialogs.roles import RolesDialog
from apneaviewer.gui.state.preferences import Preferences
from apneaviewer.gui.state.session import Session
from apneaviewer.gui.state.viewport import BREATHING_SPANS_UNDER_EEG_S
from apneaviewer.gui.state.viewports import Viewports
from apneaviewer.model import Origin, Recording, Scoring
from apneaviewer.model.language import tr, translate
from apneaviewer.model.roles import RoleChannels
from apneaviewer.model.scoring import arousals_in
from apneaviewer.review.fingerprints import axis_of
from apneaviewer.review.keeping import NightReviews, load_reviews
from apneaviewer.review.montage import is_polysomnogram
from apneaviewer.review.store import is_review
from apneaviewer.review.triage import busiest_page
from apneaviewer.signals.vitals import Vitals
from apneaviewer.study.opening import demo_study, open_study, read_scoring
from apneaviewer.study.study import Study
from apneaviewer.training.file_kinds import is_training_file

_TOPIC = "opening"


class FileController(QObject):
    """Opens and closes nights, and adds scorings to them."""

    training_files_given = Signal(list)
    """The user has opened or dropped exercise or result files, which belong in the training window."""
    busy_changed = Signal(str)
    """What is being opened; empty when that is over."""

    def __init__(
        self,
        window: QWidget,
        session: Session,
        viewports: Viewports,
        detecting: DetectionController,
        saving: SaveController,
        reviewing: ReviewController,
        rules: RulesController,
        banners: Banners,
        preferences: Preferences,
    ) -> None:
        super().__init__(window)
        self._viewports, self._viewport = viewports, viewports.breathing
        self._window, self._session, self._detecting, self._saving = window, session, detecting, saving
        self._reviewing, self._banners, self._preferences = reviewing, banners, preferences
        self._rules = rules
        self.workers = Workers(self)
        self.imports = ImportController(window, session, banners, self.workers, self.reopen)
        self._job: Job | None = None
        self._reading: dict[str, Any] = {}
        self._added: list[Path] = []
        self._closed = Event()
        reviewing.roles_needed.connect(self._change_roles)

    def _folder(self) -> str:
        recent = self._preferences.choices.recent
        return str(Path(recent[0]).parent) if recent else ""

    def choose_night(self) -> None:
        if name := QFileDialog.getOpenFileName(self._window, tr("Open a Night"), self._folder(), recording_kinds())[0]:
            self.open(Path(name))

    def choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self._window, tr("Open a Night's Folder"), self._folder()):
            self.open(Path(name))

    def choose_scoring(self) -> None:
        if name := QFileDialog.getOpenFileName(
            self._window, tr("Add a Scoring or Review"), self._folder(), scoring_kinds()
        )[0]:
            self.add_scoring(Path(name))

    def open(
        self, path: Path, scorings: Sequence[Path] = (), or_else: Callable[[], None] | None = None, **reading: Any
    ) -> None:
        """The night on screen stays if the new one cannot be opened. `reading` are arguments of `open_study`."""
        if is_training_file(path):
            self.training_files_given.emit([path, *scorings])
            return
        self._reading = reading
        self._start(path.name, partial(open_study, path, quick=True, **reading), scorings, or_else)

    def reopen(self, *, whole_night: bool = False, with_new_oximeter: bool = False) -> None:
        """Read the night's files again, with the scorings that were added to it."""
        recording = self._session.recording
        if not recording.path:
            return
        reading = self._reading | {"whole_night": whole_night or bool(recording.parts)}
        self._reading = reading | {"oximeter": None} if with_new_oximeter else reading
        added = [path for path in self._added if path.exists() and not (whole_night and is_review(path))]
        read = partial(open_study, recording.path, quick=True, **self._reading)
        self._start(recording.name, read, added, keeps_oximeter=with_new_oximeter)

    def open_demo(self, scorings: Sequence[Path] = (), eeg: bool = False) -> None:
        self._start(tr("a simulated night"), partial(demo_study, eeg), scorings)

    def open_dropped(self, paths: Sequence[Path]) -> None:
        """A recording replaces the night; anything else is taken for a scoring of it."""
        if any(map(is_training_file, paths)):
            self.training_files_given.emit(list(paths))
            return
        first, *rest = sorted(paths, key=lambda path: not (path.is_dir() or holds_signals(path)))

        def as_scorings() -> None:
            for path in paths:
                self.add_scoring(path)

        may_be_scoring = self._session.is_open and not (first.is_dir() or holds_signals(first))
        self.open(
            first,
            [path for path in rest if path.suffix != ".dat" and not holds_signals(path)],
            as_scorings if may_be_scoring else None,
        )

    def _start(
        self,
        name: str,
        read: Callable[[], Study],
        scorings: Sequence[Path],
        or_else: Callable[[], None] | None = None,
        keeps_oximeter: bool = False,
    ) -> None:
        if self._job:
            self._job.cancel()
        choices = self._preferences.choices

        def work(_: object) -> tuple[Study, NightReviews, list[UnknownStageCodesError]]:
            study = read()
            reviews = load_reviews(study.recording, lambda key: map(Path, choices.moved_reviews.get(key, ())))
            own = own_review(reviews, choices.scorer)
            if own and keeps_oximeter:
                place = reviews.sound.index(own)
                own = reviews.sound[place] = with_oximeter_roles(own, study.recording)
            if own:
                study = study.with_stored_roles(own.document.roles)
            return study, reviews, open_questions(study)

        def failed(message: str) -> None:
            self.busy_changed.emit("")
            or_else() if or_else else self._banners.tell(_TOPIC, translate(message), error=True)

        self.busy_changed.emit(name)
        self._job = self.workers.start(work, lambda opened: self._show(*opened, scorings, keeps_oximeter), failed)

    def _show(
        self,
        study: Study,
        reviews: NightReviews,
        questions: list[UnknownStageCodesError],
        scorings: Sequence[Path],
        keeps_oximeter: bool,
    ) -> None:
        self.busy_changed.emit("")
        under_review = self._saving.path and axis_of(self._saving.fingerprint) == axis_of(reviews.fingerprint)
        if not self.close_night():
            return
        if under_review:
            # The same night again: its review was read before the last edits were saved.
            self._start(study.recording.name, lambda: study, scorings, keeps_oximeter=keeps_oximeter)
            return
        choices = self._preferences.choices
        own = own_review(reviews, choices.scorer)
        self._rules.take_up(axis_of(reviews.fingerprint), own.document if own else None)
        self._closed = Event()
        find_beats_apart(study.vitals, self._closed)
        paint_first()
        self._session.load(study)
        shortest_s, longest_s = BREATHING_SPANS_UNDER_EEG_S if is_polysomnogram(study.recording) else (0, math.inf)
        self._viewport.show(0, min(max(choices.span_s, shortest_s), longest_s))
        if study.recording.path:
            self._preferences.add_recent(str(study.recording.path.absolute()))
            self._viewports.show_sleep_onset()
        else:
            self._viewport.show(busiest_page(study.reference, choices.span_s))  # the demo begins awake
        self.imports.tell_of_opening(_TOPIC, questions)
        for scoring in study.scorings:
            self._tell_notes(scoring)
        self._reviewing.take_up(reviews)
        self._rules.ask_if_in_doubt()
        for path in scorings:
            self.add_scoring(path)
        self._take_pulse_from_ecg()
        if study.recording.shows_sleep_alone:
            hint = tr("There is EEG but no breathing signal, so there is no index. The Stages menu stages the night.")
            self._banners.tell("eeg alone", hint)
        else:
            self._detecting.run()

    def _take_pulse_from_ecg(self) -> None:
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
            self.workers.start(work, show, session.notified.emit)

    def stop(self) -> None:
        """End the search for heartbeats, for which workers may be waiting."""
        self._closed.set()

    def close_night(self) -> bool:
        """False if the user stays, to keep unsaved edits."""
        if not self._saving.finish():
            return False
        self.workers.cancel_all()
        self.stop()
        self._added = []
        self._detecting.forget()
        self._banners.clear()
        self._session.load(None)
        return True

    def _tell_notes(self, scoring: Scoring) -> None:
        if scoring.notes and scoring.origin is Origin.IMPORTED:
            buttons: dict[str, Callable[[], object]] = {}
            if foreign_labels(scoring.episodes):
                buttons[tr("Meaning of Labels…")] = self.imports.map_labels
            if misfit(scoring, self._session.recording):
                buttons[tr("Set Offset…")] = partial(self.shift_scoring, scoring.name)
            notes = " ".join(map(translate, scoring.notes))
            self._banners.tell(f"notes {scoring.name}", f"{translate(scoring.name)}: {notes}", buttons=buttons)

    def add_scoring(self, path: Path, columns: Columns | None = None) -> None:
        study, stage_codes = self._session.study, self._reading.get("stage_codes")

        def work(_: object) -> Scoring | UnknownColumnsError | UnknownStageCodesError:
            try:
                return study.measured(read_scoring(path, study.recording, columns, stage_codes))
            except (UnknownColumnsError, UnknownStageCodesError) as error:
                return error

        self.workers.start(work, self._show_scoring, partial(self._banners.tell, _TOPIC, error=True))

    def _show_scoring(self, result: Scoring | UnknownColumnsError | UnknownStageCodesError) -> None:
        session = self._session
        if isinstance(result, UnknownColumnsError):
            from apneaviewer.gui.dialogs.table_columns import TableColumnsDialog

            dialog = TableColumnsDialog(result.table, self._window)
            if run_dialog(dialog):
                self.add_scoring(result.table.path, dialog.columns())
            return
        if isinstance(result, UnknownStageCodesError):
            self.imports.ask_stage_codes(result, partial(self.add_scoring, result.path))
            return
        path = result.files[0].resolve()
        if self._saving.path and path == self._saving.path.resolve():
            return
        same = next((name for name, s in session.scorings.items() if s.files and s.files[0].resolve() == path), None)
        self._added += [] if same else [path]
        name = same or result.name
        while not same and name in session.scorings:
            name = path.name if name != path.name and path.name not in session.scorings else f"{name}′"
        hypnogram = result.hypnogram or (session.scorings[same].hypnogram if same else None)
        session.put_scoring(scoring := replace(result, name=name, hypnogram=hypnogram))
        if scoring.has_breathing and session.reference_name != name:
            self._offer_as_reference(name)
        self._tell_notes(scoring)
        for detector in (DEFAULT_DETECTOR, LEARNED_DETECTOR) if arousals_in([scoring]) else ():
            if self._detecting.is_active(detector):
                self._detecting.run(detector)

    def _offer_as_reference(self, name: str) -> None:
        def use() -> None:
            self._banners.dismiss(_TOPIC)
            self._session.set_reference(name)

        self._banners.tell(_TOPIC, tr("{} was added.").format(name), buttons={tr("Use as Reference"): use})

    def shift_scoring(self, name: str) -> None:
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
            self._tell_notes(moved)

    def correct_roles(self) -> None:
        dialog = RolesDialog(self._session.recording, self._window)
        if dialog.ask():
            self._change_roles(dialog.roles(), remember=True)

    def _change_roles(self, roles: RoleChannels, remember: bool = False) -> None:
        recording, closed = self._session.recording.with_roles(roles), self._closed

        def work(_: object) -> Vitals:
            vitals = Vitals.read(recording)
            find_beats_apart(vitals, closed)
            if vitals.heartbeats:
                vitals.heartbeats.find_all()
            if remember and recording.path:
                remember_roles(recording)
            return vitals

        self.workers.start(work, partial(self._use_roles, recording), self._session.notified.emit)

    def _use_roles(self, recording: Recording, vitals: Vitals) -> None:
        rerun = [
            name for name in detector_names() if name == self._detecting.default_name or self._detecting.is_active(name)
        ]
        for name in rerun:
            self._detecting.remove(name)
        self._session.change_roles(recording, vitals)
        for name in rerun:
            self._detecting.run(name)
