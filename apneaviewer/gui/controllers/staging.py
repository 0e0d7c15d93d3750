"""Staging by hand: one key for an epoch, a stage for a range, and the jumps between epochs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from apneaviewer.analysis.staging import StagingState
from apneaviewer.gui.common.actions import MenuItems, make_action
from apneaviewer.gui.dialogs.epochs import StageRangeDialog, ask_epoch
from apneaviewer.gui.state.session import Session
from apneaviewer.gui.state.viewports import Viewports
from apneaviewer.model import Hypnogram, Role, Scoring, Stage
from apneaviewer.model.language import tr
from apneaviewer.review import edits

STAGE_KEYS = {Stage.WAKE: "0", Stage.N1: "1", Stage.N2: "2", Stage.N3: "3", Stage.REM: "5; 4"}


class StageController(QObject):
    """Without EEG, stages that came with the night can be corrected, but none can be made from nothing."""

    def __init__(self, owner: QWidget, session: Session, viewports: Viewports) -> None:
        super().__init__(owner)
        self._owner, self._session, self._viewports = owner, session, viewports
        self._conditions: list[tuple[QAction, Callable[[], object]]] = []
        self._known: Hypnogram | None = None
        self._editing = False
        staged = partial(self._make, lambda: session.editable and self._can_stage)
        drafted = partial(self._make, lambda: session.editable and self._grid.confidence)
        opened = partial(self._make, lambda: self._can_stage)
        self.stage_items = [
            staged(tr("Stage {stage}").format(stage=stage), partial(self._stage, stage), keys)
            for stage, keys in STAGE_KEYS.items()
        ]
        self._edit_items = [
            *self.stage_items,
            staged(tr("No Stage"), partial(self._stage, Stage.UNSCORED), "9"),
            drafted(tr("Confirm the Draft's Stage"), partial(self._stage, None), "7"),
            staged(tr("Stage a Range…"), self._stage_range, "Shift+S", tr("One stage for many epochs")),
            self._make(
                lambda: session.editable and self._has_eeg and session.hypnogram,
                tr("Clear All Stages"),
                self._clear,
                tip=tr("To stage the night from nothing"),
            ),
        ]
        unscored = partial(self._jump, lambda state: state.unscored, tr("Every epoch has a stage."))
        doubtful = partial(self._jump, lambda state: state.doubtful, tr("No doubtful epoch is left to confirm."))
        self.items: MenuItems = [
            *self._edit_items,
            None,
            opened(tr("Next Epoch without a Stage"), partial(unscored, 1), "Q"),
            opened(tr("Previous Epoch without a Stage"), partial(unscored, -1), "Shift+Q"),
            opened(tr("Next Doubtful Epoch"), partial(doubtful, 1), "Z", tr("One that the draft is unsure of")),
            opened(tr("Previous Doubtful Epoch"), partial(doubtful, -1), "Shift+Z"),
            self._make(lambda: session.hypnogram, tr("Sleep Onset"), viewports.show_sleep_onset, "Ctrl+Home"),
            opened(tr("Go to Epoch…"), self._go_to, "Ctrl+Shift+G"),
        ]
        session.edited.connect(self._follow_history)
        session.scorings_changed.connect(self._refresh)
        self._refresh()

    def uses_key(self, key: QKeySequence) -> bool:
        """Whether the key would change a stage if a review were open."""
        return self._can_stage and any(key in action.shortcuts() for action in self._edit_items)

    def _make(
        self, condition: Callable[[], object], text: str, run: Callable[[], object], keys: str = "", tip: str = ""
    ) -> QAction:
        action = make_action(self._owner, text, run, keys, tip)
        self._conditions.append((action, condition))
        return action

    def _refresh(self) -> None:
        self._known = self._session.review.scoring.hypnogram if self._session.review else None
        for action, condition in self._conditions:
            action.setEnabled(bool(condition()))

    @property
    def _has_eeg(self) -> bool:
        return self._session.recording.channel(Role.EEG) is not None

    @property
    def _can_stage(self) -> bool:
        return self._has_eeg or self._session.hypnogram is not None

    @property
    def _scoring(self) -> Scoring | None:
        return self._session.review.scoring if self._session.review else self._session.current

    @property
    def _grid(self) -> Hypnogram:
        return self._session.study.hypnogram_for(self._scoring) or Hypnogram((), by_hand=True)

    def _state(self) -> StagingState:
        study = self._session.study
        return StagingState.of(study.recording, study.as_analyzed(self._scoring or Scoring("")), self._grid)

    def _epoch(self) -> int:
        """The one in the upper pane. Without that pane, the one in which a selection on the page starts."""
        span, view = self._session.selected_span, self._viewports.breathing
        if self._has_eeg:
            return self._grid.epoch_at(sum(self._viewports.epoch) / 2)
        return self._grid.epoch_at(span[0] if span and view.start_s <= span[0] <= view.end_s else view.middle_s)

    def _show(self, epoch: int) -> None:
        self._viewports.show_epoch_at(self._grid.onset_of(epoch) + self._grid.epoch_s / 2)

    def _apply(self, epochs: range, stage: Stage | None) -> None:
        state = self._state()
        # Stages that were unfinished when they came are finished by hand, so they too must be whole.
        edit = edits.set_stages(
            state.hypnogram if state.counts else replace(state.hypnogram, by_hand=True), epochs, stage
        )
        self._editing = True
        try:
            self._session.apply(edit)
        finally:
            self._editing = False

    def _stage(self, stage: Stage | None) -> None:
        epoch = self._epoch()
        self._apply(range(epoch, epoch + 1), stage)
        if self._has_eeg:
            self._show(epoch + 1)

    def _stage_range(self) -> None:
        """It starts from the selected stretch, or else from the current epoch."""
        grid, stretch = self._grid, self._session.stretch
        first, last = (grid.epoch_at(stretch[0]), grid.epoch_at(stretch[1] - 1e-3)) if stretch else [self._epoch()] * 2
        before = grid.epoch_at(0) - 1
        count = self._viewports.epoch_count
        dialog = StageRangeDialog(first - before, last - before, count, bool(grid.confidence), self._owner)
        if dialog.ask():
            numbers = dialog.numbers()
            self._apply(range(numbers.start + before, numbers.stop + before), dialog.stage())
            self._session.select(None)
            self._show(numbers.stop + before)

    def _clear(self) -> None:
        self._apply(range(len(self._grid.stages)), Stage.UNSCORED)
        self._show(self._grid.epoch_at(0))

    def _jump(self, among: Callable[[StagingState], Sequence[int]], none_left: str, direction: int) -> None:
        """Past the last one it goes round to the first."""
        epochs, here = among(self._state())[::direction], self._grid.epoch_at(sum(self._viewports.epoch) / 2)
        if epochs:
            self._show(next((epoch for epoch in epochs if (epoch - here) * direction > 0), epochs[0]))
        else:
            self._session.notified.emit(none_left)

    def _go_to(self) -> None:
        if number := ask_epoch(self._owner, self._viewports.epoch_number, self._viewports.epoch_count):
            self._show(self._grid.epoch_at(0) + number - 1)

    def _follow_history(self) -> None:
        """Undo and redo go to the first epoch that they change."""
        assert self._session.review
        before, after = self._known, self._session.review.scoring.hypnogram
        if self._editing or before is after or not self._has_eeg:
            return
        grid, nothing = self._grid, Hypnogram(())
        for epoch in range(grid.epoch_at(0), grid.epoch_at(self._session.recording.duration_s) + 1):
            middle_s = grid.onset_of(epoch) + grid.epoch_s / 2
            one, other = (
                (h.stage_at(middle_s), h.confidence_of(h.epoch_at(middle_s)))
                for h in (before or nothing, after or nothing)
            )
            if one != other:
                self._show(epoch)
                return
