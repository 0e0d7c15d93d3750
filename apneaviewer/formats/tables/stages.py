"""A list with a word or a number for each epoch, as Luna's `.eannot` and many databases give."""

import hashlib
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from apneaviewer.formats.common.annotations import EXPERT, Annotation, scoring_from
from apneaviewer.formats.common.errors import file_error
from apneaviewer.formats.common.labels import meaning_of
from apneaviewer.formats.common.limits import MAX_DURATION_S, check_duration
from apneaviewer.formats.common.text import plain_words
from apneaviewer.formats.tables.table import Table
from apneaviewer.model import EPOCH_S, ApneaViewerError, EpisodeType, FormatError, Hypnogram, Scoring, Stage
from apneaviewer.model.language import english
from apneaviewer.model.paths import data_folder
from apneaviewer.storage.documents import read_document, write_document


@dataclass(frozen=True)
class StageCodes:
    """One way to number the stages. A number that it lacks is an unscored epoch."""

    title: str
    stages: dict[int, Stage]


W, R, N1, N2, N3 = Stage.WAKE, Stage.REM, Stage.N1, Stage.N2, Stage.N3
_UP_TO_N3 = {0: W, 1: N1, 2: N2, 3: N3}
STAGE_CODES = {
    "isruc": StageCodes(english("ISRUC: 0 wake, 1 to 3 for N1 to N3, 5 REM"), _UP_TO_N3 | {5: R}),
    "yasa": StageCodes(english("YASA: 0 wake, 1 to 3 for N1 to N3, 4 REM"), _UP_TO_N3 | {4: R}),
    "nsrr": StageCodes(english("NSRR: 0 wake, 1 to 4 for stages 1 to 4, 5 REM"), _UP_TO_N3 | {4: N3, 5: R}),
    "ucddb": StageCodes(
        english("UCDDB: 0 wake, 1 REM, 2 to 5 for stages 1 to 4"), {0: W, 1: R, 2: N1, 3: N2, 4: N3, 5: N3}
    ),
}

_NUMBER = re.compile(r"[-+]?[0-9]{1,3}(?:[.,]0*(?:e\+?0+)?)?", re.IGNORECASE)
_NUMBERED_LINE = re.compile(r"([0-9]{1,5})\s*[,;\t ]\s*(\S.*)")
_HEADING = re.compile(r"(?i)(?!.*(un|not? ?)s[ct])[^?]{0,30}(stag|stad|hypno|epoch|label|fase|score)[^?]{0,30}")
_NO_STAGE = ("?", "L", "M", "U", "MT", "A", "-", ".")
_KIND, _VERSION = "stage-codes", 1


class UnknownStageCodesError(FormatError):
    """The list is readable, but the user must say what its numbers mean."""

    def __init__(self, path: Path, numbers: list[int]) -> None:
        cause = english(
            "gives the sleep stages as the numbers {numbers}, and programs differ in what those mean; "
            "choose their codes, on the command line with --stage-codes ({names})"
        )
        listed = ", ".join(map(str, sorted(set(numbers))[:12]))
        super().__init__(str(file_error(path, cause, numbers=listed, names=", ".join(STAGE_CODES))))
        self.path, self.numbers = path, numbers


def _entries(text: str) -> list[str]:
    """Without comments, a heading, quotation marks, or a column that only counts the epochs."""
    lines = [line.replace('"', "").strip("\x1a ,;\t") for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    if lines and _HEADING.fullmatch(lines[0]) and meaning_of(lines[0]) in (EpisodeType.OTHER, Stage.UNSCORED):
        del lines[0]
    if lines and (first := _NUMBERED_LINE.fullmatch(lines[0])) and int(first[1]) <= 1:
        numbered = [_NUMBERED_LINE.fullmatch(line) for line in lines]
        if len(lines) > 1 and all(entry and int(entry[1]) == int(first[1]) + i for i, entry in enumerate(numbered)):
            return [entry[2] for entry in numbered if entry]
    return lines


def is_stage_list(text: str) -> bool:
    entries = _entries(text[:2000].rpartition("\n")[0] if len(text) > 2000 and "\n" in text else text[:2000])
    if entries and all(_NUMBER.fullmatch(entry) and abs(_whole(entry)) <= 10 for entry in entries):
        return True
    staged = sum(len(e) < 30 and (e.upper() in _NO_STAGE or isinstance(meaning_of(e), Stage)) for e in entries)
    return 2 * staged > len(entries) and not any(re.search(r"[,;\t]|\d:\d", entry) for entry in entries)


def _whole(entry: str) -> int:
    return int(float(entry.replace(",", ".")))


def read_stage_list(path: Path, text: str, stage_codes: str | None = None) -> Scoring:
    """Raises UnknownStageCodesError for numbers whose codes are neither named nor remembered."""
    check_duration(path, min(text.count("\n") / 4 * EPOCH_S, 100 * MAX_DURATION_S))  # before any line is split
    entries = _entries(text)
    check_duration(path, len(entries) * EPOCH_S)
    if 2 * sum(bool(_NUMBER.fullmatch(entry)) for entry in entries) <= len(entries):
        return _from_words(path, entries)
    if wrong := next((entry for entry in entries if not _NUMBER.fullmatch(entry)), None):
        raise file_error(path, english("{text} is not a stage number"), text=repr(wrong[:20]))
    numbers = list(map(_whole, entries))
    if name := stage_codes or _remembered_codes(numbers):
        return _from_numbers(path, numbers, name)
    if not path.name.lower().endswith("_stage.txt"):
        raise UnknownStageCodesError(path, numbers)
    scoring = _from_numbers(path, numbers, "ucddb")
    is_ucddb = path.name.lower().startswith("ucddb") or path.with_name(f"{path.name[:-10]}_respevt.txt").is_file()
    return replace(scoring, name=EXPERT, notes=() if is_ucddb else scoring.notes)


def with_stage_names(table: Table, column: int, stage_codes: str | None) -> Table:
    """The table with names in place of numbers, if that column is one of numbered stages."""
    cells = table.column(column) if 0 <= column < len(table.header) else []
    if (
        not cells
        or not all(map(_NUMBER.fullmatch, cells))
        or not re.search("stag|stad|fase", plain_words(table.header[column]))
    ):
        return table
    numbers = list(map(_whole, cells))
    if not (name := stage_codes or _remembered_codes(numbers)):
        raise UnknownStageCodesError(table.path, numbers)
    read = _from_numbers(table.path, numbers, name)
    assert read.hypnogram
    rows = [
        [*row[:column], f"Stage {stage}", *row[column + 1 :]]
        for row, stage in zip(table.rows, read.hypnogram.stages, strict=True)
    ]
    return replace(table, rows=rows, notes=table.notes + read.notes)


def _from_numbers(path: Path, numbers: list[int], stage_codes: str) -> Scoring:
    if not (codes := STAGE_CODES.get(stage_codes.lower())):
        text = english("there are no stage codes {name}; the choices are {names}")
        raise ApneaViewerError(text.format(name=repr(stage_codes), names=", ".join(STAGE_CODES)))
    notes = [english("The stage numbers were read as in {codes}.").format(codes=codes.title)]
    if strange := Counter(number for number in numbers if number not in codes.stages):
        listed = ", ".join(f"{number} ({count})" for number, count in sorted(strange.items())[:12])
        notes.append(english("Epochs with these numbers are unscored: {numbers}.").format(numbers=listed))
    hypnogram = Hypnogram(tuple(codes.stages.get(number, Stage.UNSCORED) for number in numbers))
    return Scoring(path.name, hypnogram=hypnogram, notes=tuple(notes), files=(path,))


def _from_words(path: Path, words: list[str]) -> Scoring:
    """A word that is no stage stays as an entry, so that it is listed and can be mapped."""
    words = ["unscored" if w.upper() in _NO_STAGE and meaning_of(w) is EpisodeType.OTHER else w for w in words]
    return scoring_from(path, (Annotation(i * EPOCH_S, EPOCH_S, word) for i, word in enumerate(words)))


def stage_code_memories() -> list[Path]:
    return sorted((data_folder() / _KIND).glob("*.json"))


def _memory_of(numbers: list[int]) -> Path:
    return data_folder() / _KIND / f"{hashlib.sha256(str(numbers).encode()).hexdigest()[:16]}.json"


def remember_stage_codes(numbers: list[int], stage_codes: str) -> None:
    """For this list alone, since the next may come from another program."""
    write_document(_memory_of(numbers), _KIND, _VERSION, {"codes": stage_codes}, make_folder=True)


def _remembered_codes(numbers: list[int]) -> str | None:
    with suppress(FormatError):  # then the user is asked again
        name = read_document(_memory_of(numbers), _KIND, _VERSION)[1].get("codes")
        return next((known for known in STAGE_CODES if known == name), None)
    return None
