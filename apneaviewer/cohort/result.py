"""What is kept of a scored night: one row of the summary table."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from apneaviewer.analysis.agreement_result import Counts
from apneaviewer.model import Caution

OXYGEN_COLUMNS = {
    "odi_3": "odi_3",
    "odi_4": "odi_4",
    "spo2_mean": "mean",
    "spo2_lowest": "lowest",
    "below_90_s": "below_90_s",
    "at_or_below_88_s": "at_or_below_88_s",
    "delta_index": "delta_index",
    "hypoxic_burden": "hypoxic_burden",
}
"""Column to field of Oxygen."""
COLUMNS = (
    *("night", "error", "index_name", "index", "severity", "hours", "episodes", "apneas", "hypopneas"),
    *("rem_index", "non_rem_index", "supine_index", "non_supine_index", "apneic_windows"),
    *OXYGEN_COLUMNS,
    *("reference", "reference_index", "agreement_by", "tp", "fp", "fn", "tn"),
    *("sensitivity", "specificity", "precision", "npv", "accuracy", "f1", "kappa"),
    *("review", "review_index", "detector", "settings", "hypopnea_rule", "version", "episode_file", "notes"),
    *("cautions", "caution_text", "index_3", "index_4", "rdi", "sleep_efficiency"),
    *("review_index_name", "review_severity", "review_hypopnea_rule", "review_cautions", "review_caution_text"),
)


@dataclass(frozen=True)
class NightResult:
    """Figures and words are keyed by column. What is unknown is absent."""

    night: str
    """Its path within the folder."""
    error: str = ""
    figures: Mapping[str, float] = field(default_factory=dict)
    words: Mapping[str, str] = field(default_factory=dict)
    counts: Counts | None = None
    """Of the agreement with the reference."""
    resumed: bool = False
    """Taken from an earlier run."""
    cautions: tuple[Caution, ...] = ()
    review_cautions: tuple[Caution, ...] = ()
    """Those of the night's review, if it has one."""

    def row(self) -> list[str | float | None]:
        agreement = self.counts.as_dict() if self.counts else {}
        cells = {"night": self.night, "error": self.error, **self.figures, **self.words, **agreement}
        for prefix, cautions in (("", self.cautions), ("review_", self.review_cautions)):
            if cautions:
                cells[f"{prefix}cautions"] = " ".join(caution.code for caution in cautions)
                cells[f"{prefix}caution_text"] = " ".join(caution.text for caution in cautions)
        return [cells.get(column) for column in COLUMNS]
