"""What a comparison of scorers found, and the file that keeps it for the quarter's report."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Any

from apneaviewer.analysis.stage_agreement import EpochAgreement
from apneaviewer.formats.tables.table import write_table
from apneaviewer.model import Span
from apneaviewer.model.language import english
from apneaviewer.storage.atomic import replacing
from apneaviewer.storage.documents import write_document
from apneaviewer.storage.records import from_plain, to_plain
from apneaviewer.storage.safe_file import parse_document

SUFFIX = ".apnea-reliability"
KIND, _VERSION = "reliability", 1
USUAL_PASS_MARK, USUAL_EPOCHS, USUAL_STUDIES = 85.0, 200, 3
_LOW_KAPPA = 0.4


class Category(StrEnum):
    """What is compared in each epoch. The values begin the keys of the JSON."""

    STAGES = "stages"
    RESPIRATORY = "respiratory"
    OBSTRUCTIVE = "obstructive"
    CENTRAL = "central"
    MIXED = "mixed"
    HYPOPNEA = "hypopnea"
    AROUSALS = "arousals"
    LEG_MOVEMENTS = "leg_movements"

    @property
    def label(self) -> str:
        """The English name. `translate` it to show it."""
        return _LABELS[self]


_LABELS = {
    Category.STAGES: english("Sleep stages"),
    Category.RESPIRATORY: english("Respiratory events"),
    Category.OBSTRUCTIVE: english("Obstructive apneas"),
    Category.CENTRAL: english("Central apneas"),
    Category.MIXED: english("Mixed apneas"),
    Category.HYPOPNEA: english("Hypopneas"),
    Category.AROUSALS: english("Arousals"),
    Category.LEG_MOVEMENTS: english("Leg movements"),
}


@dataclass(frozen=True)
class Disagreement:
    """One epoch on which a scorer and the gold scoring differ. A side that marked nothing has no words."""

    epoch: int
    """Its number in the night, from 1."""
    span: Span
    category: Category
    gold: tuple[str, ...]
    scorer: tuple[str, ...]


@dataclass(frozen=True)
class ScorerAgreement:
    name: str
    first_epoch: int
    epochs: int
    categories: Mapping[Category, EpochAgreement]
    disagreements: tuple[Disagreement, ...]
    not_scored: tuple[Category, ...] = ()
    """What the gold scoring has, and this scorer's file says nothing of."""
    notes: tuple[str, ...] = ()

    def below(self, pass_mark: float) -> list[Category]:
        """By the percent as it is printed."""
        return [category for category, found in self.categories.items() if round(found.percent, 1) < pass_mark]

    def verdict(self, pass_mark: float) -> str:
        if self.below(pass_mark):
            return english("Below the pass mark")
        return english("Incomplete") if self.not_scored else english("Meets the pass mark")

    def remarks(self, pass_mark: float) -> Iterator[str]:
        """All that a reader should know beside the figures, in English."""
        yield from self.notes
        for category in self.not_scored:
            yield english("{category}: not scored, so not compared.").format(category=category.label)
        below = self.below(pass_mark)
        kappas = [found.kappa for category, found in self.categories.items() if category not in below]
        if any(kappa is not None and kappa < _LOW_KAPPA for kappa in kappas):
            yield english("Where the percent passes but kappa is low, much of that agreement is chance.")

    def as_dict(self, pass_mark: float) -> dict[str, Any]:
        figures: dict[str, float | None] = {}
        for category in Category:
            found = self.categories.get(category)
            figures[f"{category}_percent"] = found.percent if found else None
            figures[f"{category}_kappa"] = found.kappa if found else None
        return {
            "name": self.name,
            "first_epoch": self.first_epoch,
            "epochs": self.epochs,
            **figures,
            "passed": not self.below(pass_mark) and not self.not_scored,
            "below_pass_mark": to_plain(self.below(pass_mark)),
            "not_scored": to_plain(self.not_scored),
            "notes": list(self.remarks(pass_mark)),
            "disagreements": to_plain(self.disagreements),
        }


@dataclass(frozen=True)
class Comparison:
    """One study: each scorer against the gold scoring."""

    study: str
    gold: str
    when: datetime
    pass_mark: float
    scorers: tuple[ScorerAgreement, ...]
    simulated: bool = False
    notes: tuple[str, ...] = ()

    @property
    def categories(self) -> list[Category]:
        """Those in which any scorer was compared."""
        return [category for category in Category if any(category in scorer.categories for scorer in self.scorers)]

    def as_dict(self) -> dict[str, Any]:
        return {
            "study": self.study,
            "gold": self.gold,
            "simulated": self.simulated,
            "pass_mark": self.pass_mark,
            "notes": list(self.notes),
            "scorers": [scorer.as_dict(self.pass_mark) for scorer in self.scorers],
        }


def write_comparison(path: Path, comparison: Comparison) -> None:
    write_document(path, KIND, _VERSION, to_plain(comparison))


def read_comparison(path: Path) -> Comparison:
    def parse(plain: dict[str, Any]) -> Comparison:
        comparison = from_plain(Comparison, plain)
        figures = [found for scorer in comparison.scorers for found in scorer.categories.values()]
        if not figures or not all(found.epochs > 0 and 0 <= found.agreed <= found.epochs for found in figures):
            raise ValueError(english("its counts of epochs are impossible"))
        return comparison

    return parse_document(path, KIND, _VERSION, parse)


def write_comparison_table(path: Path, comparisons: Iterable[Comparison], sources: Iterable[Path] = ()) -> None:
    """One row for each scorer and category."""
    header = ("study", "scorer", "category", "epochs", "agreed", "percent", "kappa", "pass_mark", "passed")
    rows = [
        (
            *(study.study, scorer.name, category.value, found.epochs, found.agreed, round(found.percent, 1)),
            None if found.kappa is None else round(found.kappa, 3),
            study.pass_mark,
            "no" if category in scorer.below(study.pass_mark) else "yes",
        )
        for study in comparisons
        for scorer in study.scorers
        for category, found in scorer.categories.items()
    ]
    with replacing(path, sources) as temporary:
        write_table(temporary, header, rows)
