"""One night, and the one place that chooses its reference, hypnogram, arousals and analysis options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import TYPE_CHECKING

from apneaviewer.analysis.agreement import Agreement, compare
from apneaviewer.analysis.cautions import cautions_of_signed
from apneaviewer.analysis.counting import staging
from apneaviewer.analysis.options import combined, fitted
from apneaviewer.analysis.pairing import LEAST_IOU
from apneaviewer.analysis.staging import StagingState
from apneaviewer.analysis.stored_summary import restore_summary, store_summary
from apneaviewer.analysis.summary import ScoredNight, Summary
from apneaviewer.detectors import DEFAULT_DETECTOR, run_detector
from apneaviewer.detectors.base import Detection
from apneaviewer.detectors.staging import Classifier, classify, stage_sleep
from apneaviewer.model import (
    EPOCH_S,
    VERSION,
    AnalysisOptions,
    ApneaViewerError,
    Episode,
    EpisodeType,
    Hypnogram,
    Origin,
    Progress,
    Recording,
    Scoring,
    Setting,
    no_progress,
)
from apneaviewer.model.errors import require_type
from apneaviewer.model.language import english
from apneaviewer.model.roles import RoleChannels
from apneaviewer.model.scoring import Seal, arousals_in
from apneaviewer.review.signature import SignatureCheck, check_signature, file_digests
from apneaviewer.review.triage import apart_in_time, removed_episodes
from apneaviewer.signals.vitals import Vitals

if TYPE_CHECKING:
    from apneaviewer.detectors.aasm import Judge

NO_REFERENCE = "\0"
"""A name that no scoring has."""


@dataclass(frozen=True)
class Study:
    """A recording with its scorings. The window, the commands and the report all take their figures from here.

    A study never changes: each `with_` method gives a new one. Get one from `open_study`.
    """

    recording: Recording
    vitals: Vitals
    scorings: tuple[Scoring, ...] = ()
    """Those that came with the recording or were added. Their episodes have nadirs."""
    problems: tuple[str, ...] = ()
    """Files beside the recording that could not be read."""
    reference_name: str | None = None
    """The chosen reference. None leaves the choice to the study, and NO_REFERENCE asks for none."""
    review_name: str | None = None
    """The review that is being worked on. Its stages and arousals overrule those of the other scorings."""
    options: AnalysisOptions | None = None
    """The user's analysis options. A review keeps its own."""
    device_options: AnalysisOptions = field(default=AnalysisOptions())
    """The names that the user once gave to this device's position values."""

    @classmethod
    def of(
        cls, recording: Recording, scorings: Sequence[Scoring] = (), problems: Sequence[str] = (), quick: bool = False
    ) -> "Study":
        """The study of a recording and these scorings, which are measured here. `quick` leaves out the ECG's pulse."""
        study = cls(recording, Vitals.read(recording), problems=tuple(problems))
        measuring = replace(study, vitals=replace(study.vitals, heartbeats=None)) if quick else study
        return replace(study, scorings=tuple(map(measuring.measured, scorings)))

    @property
    def reference(self) -> Scoring | None:
        """The scoring that others are judged by: the chosen one, else the first of breathing that no detector made."""
        if self.reference_name is not None:
            return self._named(self.reference_name)
        return next((s for s in self.scorings if s.has_breathing and s.origin is not Origin.DETECTOR), None)

    @cached_property
    def hypnogram(self) -> Hypnogram | None:
        """The night's stages: the open review's, else the reference's, else those of the first scoring with any."""
        by_people_first = sorted(self.scorings, key=lambda s: s.origin is Origin.DETECTOR or s.is_draft)
        ranked = (self._named(self.review_name), self.reference, *by_people_first)
        return next((stages for scoring in ranked if scoring and (stages := staging(scoring, None))), None)

    def hypnogram_for(self, scoring: Scoring | None) -> Hypnogram | None:
        """A scoring's stages: its own, else the night's, however few they are."""
        if scoring and scoring.is_signed:
            return staging(scoring, None)
        return staging(scoring, self.hypnogram) if scoring else self.hypnogram

    def staging_state(self, scoring: Scoring | None) -> StagingState | None:
        """Which epochs are still unscored or a draft. None without stages."""
        hypnogram = self.hypnogram_for(scoring)
        if not hypnogram:
            return None
        return StagingState.of(self.recording, self.as_analyzed(scoring or Scoring("")), hypnogram)

    def counted_by(self, scoring: Scoring | None) -> Hypnogram | None:
        """The stages that give a scoring its hours of sleep. A partly staged night has none."""
        state = self.staging_state(scoring)
        return state.hypnogram if state and state.counts else None

    def draft_stages(self, *, progress: Progress = no_progress, run: Classifier = classify) -> Scoring:
        """Draft the sleep stages from the EEG with yasa, which is the optional extra `staging`.

        Parameters
        ----------
        progress
            Called with the share that is done, from 0 to 1. It may raise `Canceled` to stop the work.
        run
            What calls yasa. The window gives one that does so in another process.

        Returns
        -------
        Scoring
            No episodes, and a hypnogram on the night's own epochs, with a confidence for each.
        """
        grid = self.hypnogram
        start_s = grid.start_s % EPOCH_S if grid and grid.epoch_s == EPOCH_S else 0.0
        return stage_sleep(self.recording, start_s, progress, run)

    @cached_property
    def arousals(self) -> tuple[Episode, ...]:
        """Those that may confirm a hypopnea: each that was imported or marked, unless the open review took it out."""
        return self._arousals_with(self._named(self.review_name))

    def _arousals_with(self, review: Scoring | None) -> tuple[Episode, ...]:
        """Where scorings mark the same arousal, the review's stands, and else the reference's."""
        reference = self.reference
        ranked = sorted(self.scorings, key=lambda scoring: scoring is not reference)
        marked = [*review.episodes, *removed_episodes(review)] if review else []
        settled = [episode for episode in marked if episode.type is EpisodeType.AROUSAL]
        arousals = list(arousals_in([review] if review else []))
        for scoring in ranked:
            if scoring.origin not in (Origin.DETECTOR, Origin.REVIEW):
                further = apart_in_time(arousals_in([scoring]), [(e.onset_s, e.end_s) for e in settled])
                arousals, settled = arousals + further, settled + further
        return tuple(sorted(arousals, key=attrgetter("onset_s", "duration_s")))

    def options_for(self, scoring: Scoring | None) -> AnalysisOptions:
        """The lights, positions and parts that apply to a scoring.

        A review keeps its own. Others take the user's, or else their own with what the night's other scorings add.
        """
        if scoring and scoring.review:
            return scoring.options
        sources = (scoring, self.reference, *self.scorings)
        brought = [fitted(s.options, self.recording.duration_s) for s in sources if s and not s.review]
        return self.options or combined([*brought, self.device_options])

    def with_roles(self, roles: RoleChannels) -> "Study":
        """The same night with other channel roles, given as each role's channel index."""
        remeasured = Study.of(self.recording.with_roles(roles), self.scorings)
        return replace(self, recording=remeasured.recording, vitals=remeasured.vitals, scorings=remeasured.scorings)

    def with_stored_roles(self, stored: RoleChannels) -> "Study":
        """The same night with the roles that a review was made with."""
        roles = self.recording.completed_roles(stored)
        return self if roles == self.recording.all_roles else self.with_roles(roles)

    def with_reference(self, reference: Scoring) -> "Study":
        """The same night with this scoring as its reference. Its stages and arousals then apply too."""
        return replace(self, scorings=(self.measured(reference), *self.scorings), reference_name=reference.name)

    def measured(self, scoring: Scoring) -> Scoring:
        """The scoring with nadir, desaturation and pulse from this recording. A signed one stays as it is."""
        require_type(scoring, Scoring, "read_scoring")
        return scoring if scoring.is_signed else replace(scoring, episodes=self.vitals.measure(scoring.episodes))

    def detect(
        self,
        detector: str = DEFAULT_DETECTOR,
        settings: Mapping[str, Setting] | None = None,
        *,
        progress: Progress = no_progress,
    ) -> Scoring:
        """Score the night, with its arousals and stages.

        Parameters
        ----------
        detector
            The method's name, as for `--detector`.
        settings
            Values that replace the method's defaults, as for `--set`.
        progress
            Called with the share that is done, from 0 to 1. It may raise `Canceled` to stop the work.

        Returns
        -------
        Scoring
            The episodes, each with its nadir and evidence.
        """
        return self.run_detector(detector, settings, progress=progress).scoring

    def run_detector(
        self, detector: str, settings: Mapping[str, Setting] | None = None, *, progress: Progress = no_progress
    ) -> Detection:
        """Like `detect`, but keeps the method's working."""
        context = Scoring("", self.arousals, hypnogram=self.hypnogram)
        return run_detector(
            self.recording, detector, settings, scorings=[context], progress=progress, vitals=self.vitals
        )

    def judge(self, settings: Mapping[str, Setting] | None = None, progress: Progress = no_progress) -> "Judge":
        """What measures any stretch of this night against the rules. Making it reads the whole night."""
        from apneaviewer.detectors.aasm import Judge

        return Judge(self.recording, self.vitals, self.arousals, settings, progress)

    def summarize(self, scoring: Scoring) -> Summary:
        """Work out a scoring's indices.

        Parameters
        ----------
        scoring
            A detector's result, an expert's scoring or a review of this night.

        Returns
        -------
        Summary
            The AHI or REI with its severity and cautions, and the oxygen, pulse and sleep figures.
            Of a signed review, they are those that were signed, or else a caution says what has changed since.
        """
        require_type(scoring, Scoring, "read_scoring")
        check = self.signature(scoring)
        seal = scoring.review.seal if scoring.review else None
        if check and check.intact and seal and seal.figures is not None:
            signed = restore_summary(dict(seal.figures), scoring)
            return replace(signed, cautions=cautions_of_signed(signed, self.recording))
        summary = self.as_signed(scoring)._scored(scoring).summary()
        return replace(summary, cautions=(*check.cautions, *summary.cautions)) if check else summary

    def signature(self, scoring: Scoring) -> SignatureCheck | None:
        """Whether a signed review and this recording are still as they were signed. None for any other scoring."""
        return check_signature(scoring, self.recording)

    def as_signed(self, scoring: Scoring) -> "Study":
        """The night with the channels that a review was signed with. For any other scoring, this study."""
        seal = scoring.review.seal if scoring.review and scoring.is_signed else None
        return self.with_stored_roles(seal.roles) if seal else self

    def sealed(self, review: Scoring) -> tuple[Scoring, Summary]:
        """A review that is ready to be signed, holding its figures and all that they rest on; and those figures."""
        assert review.review
        check, summary = self.signature(review), self.summarize(review)
        if check and check.changes:
            raise ApneaViewerError(check.cautions[0].text)
        roles = self.as_signed(review).recording.all_roles
        seal = Seal(roles, store_summary(summary), VERSION, file_digests(self.recording))
        fixed = replace(self.as_analyzed(review), hypnogram=self.hypnogram_for(review))
        return replace(fixed, review=replace(review.review, seal=seal)), summary

    def unexplained_dips(self, scoring: Scoring) -> list[Episode]:
        """The dips in SpO2 within the hours used that follow none of the scoring's episodes, as desaturations."""
        return self._scored(scoring).unexplained_dips()

    def _scored(self, scoring: Scoring) -> ScoredNight:
        if scoring.is_signed:
            arousals = arousals_in([scoring])
        elif scoring.origin is Origin.REVIEW:
            arousals = self._arousals_with(scoring)
        else:
            arousals = arousals_in([scoring]) or self.arousals
        hypnogram = self.hypnogram_for(scoring)
        return ScoredNight(self.recording, self.vitals, self.as_analyzed(scoring), hypnogram, arousals, self.reference)

    def compare(
        self,
        scoring: Scoring,
        reference: Scoring | None = None,
        *,
        least_iou: float = LEAST_IOU,
        slack_s: float = 0.0,
        apneas_only: bool = False,
        summary: Summary | None = None,
    ) -> Agreement:
        """Measure how far a scoring agrees with a reference.

        Parameters
        ----------
        scoring
            The scoring to judge.
        reference
            The scoring to judge it by. By default it is the study's, and it is an error if there is none.
        least_iou
            The intersection over union that pairs two episodes. At 0, any overlap does.
        slack_s
            Pair as if the reference's episodes ended this many seconds later.
        apneas_only
            Leave out every episode that is not an apnea.
        summary
            The scoring's summary, if it is at hand. This only saves time.

        Returns
        -------
        Agreement
            The paired, missed and extra episodes, and the measures that follow from them.
        """
        require_type(scoring, Scoring, "read_scoring")
        study = self if reference is None or reference is self.reference else self.with_reference(reference)
        if not (reference := study.reference):
            cause = "; ".join(self.problems) or english("no scoring of breathing came with it")
            raise ApneaViewerError(f"{self.recording.path or self.recording.name}: {cause}")
        return compare(
            self.recording,
            self.as_analyzed(scoring),
            self.as_analyzed(reference),
            hypnogram=study.hypnogram_for(scoring),
            least_iou=least_iou,
            slack_s=slack_s,
            apneas_only=apneas_only,
            summary=summary or study.summarize(scoring),
        )

    def as_analyzed(self, scoring: Scoring) -> Scoring:
        """The scoring with the analysis options that apply to it."""
        return replace(scoring, options=self.options_for(scoring))

    def _named(self, name: str | None) -> Scoring | None:
        return next((scoring for scoring in self.scorings if scoring.name == name), None)
