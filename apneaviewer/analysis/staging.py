"""How much of a night is staged, and whether that is enough to count hours of sleep."""

import math
from dataclasses import dataclass

import numpy as np

from apneaviewer.analysis.counting import time_to_stage
from apneaviewer.model import Caution, Hypnogram, Recording, Scoring, Stage
from apneaviewer.model.language import english

DOUBTFUL_BELOW = 0.7
"""A drafted epoch of less confidence is one to look at first."""

_MOST_UNSCORED = 0.2
_NOTABLE_UNSCORED = 0.05
_FEW_EPOCHS = 10
_WHOLE_NIGHT_S = 4 * 3600


@dataclass(frozen=True)
class StagingState:
    """Epochs are indices into the hypnogram, and may lie before its first stage or after its last."""

    hypnogram: Hypnogram
    needed: tuple[int, ...]
    """The epochs that lie mostly between lights off and on, outside gaps and excluded time."""

    @classmethod
    def of(
        cls, recording: Recording, scoring: Scoring, hypnogram: Hypnogram, sets_span: bool = False
    ) -> "StagingState":
        """With `sets_span`, a finished hypnogram need not reach the ends of the recording."""
        first, stop = hypnogram.epoch_at(0), math.ceil((recording.duration_s - hypnogram.start_s) / hypnogram.epoch_s)
        if sets_span and not hypnogram.by_hand:
            first, stop = 0, len(hypnogram.stages)
        epochs = np.arange(first, stop)
        middles = np.asarray(hypnogram.start_s + (epochs + 0.5) * hypnogram.epoch_s, float)
        return cls(hypnogram, tuple(epochs[time_to_stage(recording, scoring).holds(middles)].tolist()))

    @property
    def unscored(self) -> list[int]:
        return [epoch for epoch in self.needed if self.hypnogram.stage_of(epoch) is Stage.UNSCORED]

    @property
    def drafted(self) -> list[int]:
        """Those whose stage is still the draft's."""
        return [epoch for epoch in self.needed if self.hypnogram.confidence_of(epoch) is not None]

    @property
    def doubtful(self) -> list[int]:
        return [epoch for epoch in self.drafted if (self.hypnogram.confidence_of(epoch) or 0) < DOUBTFUL_BELOW]

    @property
    def counts(self) -> bool:
        """Whether the index is per hour of its sleep. Staging by hand must be whole; a laboratory's may have holes."""
        if self.hypnogram.by_hand:
            return not self.unscored
        holes = len(self._holes)
        return holes <= max(_FEW_EPOCHS, _MOST_UNSCORED * len(self.needed)) and 2 * len(self.unscored) <= len(
            self.needed
        )

    @property
    def _holes(self) -> list[int]:
        """Laboratories do not stage with the lights on, so a night from wake to wake lacks nothing outside."""
        hypnogram, unscored = self.hypnogram, self.unscored
        scored = sorted(set(self.needed) - set(unscored))
        is_night = len(scored) * hypnogram.epoch_s >= _WHOLE_NIGHT_S
        if is_night and hypnogram.stages[scored[0]] is hypnogram.stages[scored[-1]] is Stage.WAKE:
            return [epoch for epoch in unscored if scored[0] < epoch < scored[-1]]
        return unscored

    def cautions(self) -> tuple[Caution, ...]:
        """What must be said beside an index of this night."""
        total, left = len(self.needed), len(self.unscored)
        if not self.counts:
            text = english(
                "Epochs still without a stage: {left} of {total}. Until they have one, the index is per hour of "
                "monitoring and not of sleep. Stage them, or set lights off and lights on around the staged part."
            )
            title = english("{left} of {total} epochs to stage").format(left=left, total=total)
            return (Caution("partly_staged", text.format(left=left, total=total), title),)
        found = []
        if drafted := len(self.drafted):
            text = english(
                "The hours of sleep rest on an automatic draft of the stages. Epochs that nobody has confirmed: "
                "{count} of {total}. Check them against the EEG before you rely on the index or the sleep figures."
            )
            found.append(Caution("draft_stages", text.format(count=drafted, total=total), english("draft stages")))
        if len(self._holes) > max(_FEW_EPOCHS, _NOTABLE_UNSCORED * total):
            text = english(
                "Epochs without a stage, which are left out of the index: {left} of {total}. "
                "Check that the patient was not asleep in them."
            )
            found.append(Caution("unscored_epochs", text.format(left=left, total=total), english("unscored epochs")))
        return tuple(found)


def counting_stages(recording: Recording, scoring: Scoring, hypnogram: Hypnogram | None) -> Hypnogram | None:
    """The hypnogram, if it is complete enough between its own ends to count by."""
    return hypnogram if hypnogram and StagingState.of(recording, scoring, hypnogram, sets_span=True).counts else None
