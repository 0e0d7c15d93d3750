"""Automatic staging in the window: the draft gets a lane, and a review can take it over."""

from contextlib import closing
from functools import partial

from PySide6.QtCore import QObject

from apneaviewer.analysis.staging import StagingState
from apneaviewer.detectors.staging import DRAFT_NAME, Prediction, Traces, classify
from apneaviewer.gui.common.banner import Banners
from apneaviewer.gui.common.keyboard import key_name
from apneaviewer.gui.controllers.detection import DetectionController
from apneaviewer.gui.state.session import Session
from apneaviewer.model import ApneaViewerError, Progress, Scoring
from apneaviewer.model.language import english, tr, translate
from apneaviewer.review import edits


def _answer(traces: Traces) -> Prediction | str:
    """In the other process. A failure comes back as its message."""
    try:
        return classify(traces)
    except ApneaViewerError as error:
        return str(error)


def _classify_apart(progress: Progress, traces: Traces) -> Prediction:
    """yasa cannot be interrupted, and keeps a gigabyte. A process of its own can be ended, and gives that back."""
    from apneaviewer.cohort.pool import run_in_processes

    died = english("yasa stopped before it was done. The computer may be short of memory.")
    with closing(run_in_processes(_answer, [traces], 1, lambda *_: died, partial(progress, 0.4))) as answers:
        answer = next(answers)
    if isinstance(answer, str):
        raise ApneaViewerError(answer)
    return answer


class DraftController(QObject):
    def __init__(self, session: Session, detection: DetectionController, banners: Banners) -> None:
        super().__init__(session)
        self._session, self._detection, self._banners = session, detection, banners
        self._advised_editing = False
        session.scorings_changed.connect(self._follow_review)

    @property
    def draft(self) -> Scoring | None:
        """The newest, whether it was made here or read from a file."""
        return next((scoring for scoring in reversed(self._session.scorings.values()) if scoring.is_draft), None)

    def run(self) -> None:
        study = self._session.study
        self._detection.start(
            DRAFT_NAME,
            lambda progress: study.draft_stages(progress=progress, run=partial(_classify_apart, progress)),
            self._show,
            tr("The stages could not be drafted. {cause}"),
        )

    def adopt(self) -> None:
        session, draft = self._session, self.draft
        if session.review and draft and draft.hypnogram:
            self._banners.dismiss(DRAFT_NAME)
            session.apply(edits.adopt_draft(session.review.scoring.hypnogram, draft.hypnogram))

    def _show(self, draft: Scoring) -> None:
        session = self._session
        session.put_scoring(draft)
        if session.editable and session.study.hypnogram is draft.hypnogram:
            self.adopt()  # the review is counted by it from now on, so it must be saved with it
        self._advise(draft)

    def _follow_review(self) -> None:
        if DRAFT_NAME in self._banners.shown and self._advised_editing != self._session.editable and self.draft:
            self._advise(self.draft)

    def _advise(self, draft: Scoring) -> None:
        session, counting, buttons = self._session, self._session.study.hypnogram, {}
        assert draft.hypnogram and draft.provenance
        self._advised_editing = session.editable
        state = StagingState.of(session.recording, draft, draft.hypnogram)
        made = tr("Stages were drafted from {channels}. Doubtful epochs: {count} of {total}.").format(
            channels=", ".join(draft.provenance.channels.values()), count=len(state.doubtful), total=len(state.needed)
        )
        if not counting or not counting.confidence:
            advice = tr("The stages that the night already had still count.")
            if session.editable and (own := session.study.staging_state(session.current)) and own.unscored:
                buttons[tr("Fill the Epochs without a Stage")] = self.adopt
        elif session.editable:
            advice = tr("Z goes to the next. A stage key corrects it, and 7 confirms it.")
        else:
            advice = tr("Start a review ({key}) to correct and keep them.").format(key=key_name("Ctrl+R"))
        self._banners.tell(DRAFT_NAME, " ".join([made, advice, *map(translate, draft.notes)]), buttons=buttons)
