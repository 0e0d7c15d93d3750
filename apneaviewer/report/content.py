"""What a report is made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from apneaviewer.analysis.agreement import Agreement
from apneaviewer.analysis.summary import Summary
from apneaviewer.model import BELT_ROLES, FLOW_ROLES, Hypnogram, Origin, Patient, Role, Scoring
from apneaviewer.review.triage import review_progress
from apneaviewer.signals.quality import read_breathing
from apneaviewer.study.study import Study

PAPERS = {"A4": (595.0, 842.0), "Letter": (612.0, 792.0)}
"""Width and height in points."""
UNKNOWN = "unknown"


@dataclass(frozen=True)
class PatientDetails:
    """As they are printed."""

    name: str = ""
    code: str = ""
    sex: str = ""
    born: str = ""

    @classmethod
    def of(cls, patient: Patient) -> "PatientDetails":
        return cls(patient.name, patient.code, patient.sex, patient.birthdate.isoformat() if patient.birthdate else "")


@dataclass(frozen=True)
class Choices:
    patient: PatientDetails | None
    """None leaves them out, and with them the names of files, which often hold the patient's."""
    paper: str = "A4"
    comments: str = ""
    list_episodes: bool = False


@dataclass(frozen=True)
class Subject:
    """One scoring of one night, with its figures."""

    study: Study
    scoring: Scoring
    reference: Scoring | None = None

    @cached_property
    def hypnogram(self) -> Hypnogram | None:
        return self.study.hypnogram_for(self.scoring)

    @cached_property
    def summary(self) -> Summary:
        return self.study.summarize(self.scoring)

    @cached_property
    def agreement(self) -> Agreement | None:
        scoring, reference = self.scoring, self.reference
        if reference is None or (reference.name, reference.episodes) == (scoring.name, scoring.episodes):
            return None
        return self.study.compare(scoring, reference, summary=self.summary)

    @cached_property
    def signal_quality(self) -> Mapping[str, float]:
        """The share of good signal by channel: as the detector found it, else as measured here."""
        if self.scoring.signal_quality:
            return self.scoring.signal_quality
        recording, spo2 = self.study.recording, self.study.vitals.spo2
        lost = {role: sensor.lost for role in (*FLOW_ROLES, *BELT_ROLES) if (sensor := read_breathing(recording, role))}
        if spo2 and len(spo2.values):
            lost[Role.SPO2] = np.isnan(spo2.values)
        return {recording.channels[recording.roles[role]].label: 1 - float(mask.mean()) for role, mask in lost.items()}

    @property
    def files(self) -> list[Path]:
        """What the report must not replace."""
        scorings = (self.scoring, self.reference, *self.study.scorings)
        return [*self.study.recording.files, *(file for scoring in scorings if scoring for file in scoring.files)]

    def authorship(self, name_files: bool) -> tuple[str, str]:
        """Whose scoring it is: in a few words, and in full."""
        scoring = self.scoring
        if review := scoring.review:
            seen = "{} of {} episodes seen".format(*(progress := review_progress(scoring)))
            source = review.source if name_files or scoring.provenance else "another scoring"
            work = f"{review.scorer}, starting from {source if review.source else 'nothing'}; {seen}."
            if review.signed_at:
                signed = f"Signed off by {review.signed_by} on {review.signed_at:%Y-%m-%d at %H:%M}"
                return "Signed off", f"{signed}. Scored by {work}"
            state = "Reviewed" if 0 < progress[0] == progress[1] else "Partly reviewed"
            return f"{state}, not signed off", f"{state} by {work} Not signed off."
        if scoring.origin is Origin.DETECTOR:
            method = scoring.provenance.detector if scoring.provenance else scoring.name
            return "Automatic and unreviewed", f"Scored by the detector {method}. Nobody has reviewed the episodes."
        if scoring.origin is Origin.SIMULATION:
            return "Simulated truth", "The episodes are those that the simulation put into the signals."
        source = f" from {scoring.name}" if name_files else ""
        return "Imported scoring", f"Imported{source}. Who scored it is unknown, and it was not reviewed here."
