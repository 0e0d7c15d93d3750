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
_TITLE = re.compile(r"[^\W\d]{3}.* [^\W\d]{3}.*|\w{3,}:.*")
_REMARKS = re.compile(r"(?i)remarks?|comments?|notes?|confidence|probab\w*")
_NO_STAGE = ("?", "L", "M", "U", "MT", "A", "-", ".")
_FEWEST_TO_JUDGE = 10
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
    text = re.sub(r"\A[,;\t]0\s+(?=0[,;\t])", "", text)  # the heading that pandas gives a column without a name
    lines = [line.replace('"', "").strip("\x1a ,;\t") for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith(("#", "sep="))]
    lines = _without_remarks(lines)
    if len(lines) == 1 and len(row := re.split(r"[,;\s]+", lines[0])) > 10:
        return row
    # A title is told from an unknown word for a stage only by the numbers or the heading below it.
    titles = next((i for i, line in enumerate(lines[:10]) if not _TITLE.fullmatch(line) or _is_stage(line)), 0)
    if lines and (_NUMBER.fullmatch(lines[titles]) or _is_heading(lines[titles])):
        del lines[:titles]
    if lines and _is_heading(lines[0]):
        del lines[0]
    if lines and (first := _NUMBERED_LINE.fullmatch(lines[0])) and int(first[1]) <= 1:
        numbered = [_NUMBERED_LINE.fullmatch(line) for line in lines]
        if len(lines) > 1 and all(entry and int(entry[1]) == int(first[1]) + i for i, entry in enumerate(numbered)):
            return [entry[2] for entry in numbered if entry]
    return lines


def _without_remarks(lines: list[str]) -> list[str]:
    """Less the last columns, if their names say that they hold remarks or a program's confidence."""
    names = re.split("[,;\t]", lines[0]) if lines else []
    kept = next((i for i, name in enumerate(names) if _REMARKS.fullmatch(name.strip())), 0)
    if not 0 < kept <= 2 or not all(_REMARKS.fullmatch(name.strip()) for name in names[kept:]):
        return lines
    return [",".join(re.split("[,;\t]", line)[:kept]) for line in lines]


def _is_heading(line: str) -> bool:
    return bool(_HEADING.fullmatch(line)) and meaning_of(line) in (EpisodeType.OTHER, Stage.UNSCORED)


def _is_stage(entry: str) -> bool:
    return len(entry) < 30 and (entry.upper() in _NO_STAGE or isinstance(meaning_of(entry), Stage))


def _with_digits_named(entries: list[str]) -> list[str]:
    """Where wake or REM is a word, as in `W 1 2 3 R`, the digits can only be the stages of those names."""
    kinds = set(entries)
    digits = {entry for entry in kinds if _NUMBER.fullmatch(entry)}
    if digits and digits <= set("1234") and any(meaning_of(entry) in (W, R) for entry in kinds - digits):
        return [f"Stage {entry}" if entry in digits else entry for entry in entries]
    return entries


def is_stage_list(text: str) -> bool:
    entries = _entries(text[:2000].rpartition("\n")[0] if len(text) > 2000 and "\n" in text else text[:2000])
    if entries and all(_NUMBER.fullmatch(entry) and abs(_whole(entry)) <= 10 for entry in entries):
        return True
    staged = sum(map(_is_stage, _with_digits_named(entries)))
    return 2 * staged > len(entries) and not any(re.search(r"[,;\t]|\d:\d", entry) for entry in entries)


def _whole(entry: str) -> int:
    return int(float(entry.replace(",", ".")))


def read_stage_list(path: Path, text: str, stage_codes: str | None = None) -> Scoring:
    """Raises UnknownStageCodesError for numbers whose codes are neither named nor remembered."""
    check_duration(path, min(text.count("\n") / 4 * EPOCH_S, 100 * MAX_DURATION_S))  # before any line is split
    entries = _entries(text)
    check_duration(path, len(entries) * EPOCH_S)
    entries = _with_digits_named(entries)
    if 2 * sum(bool(_NUMBER.fullmatch(entry)) for entry in entries) <= len(entries):
        return _from_words(path, entries)
    if wrong := next((entry for entry in entries if not _NUMBER.fullmatch(entry)), None):
        raise file_error(path, english("{text} is not a stage number"), text=repr(wrong[:20]))
    numbers = list(map(_whole, entries))
    if name := stage_codes or _remembered_codes(numbers):
        return _from_numbers(path, numbers, name)
    if not path.name.lower().endswith("_stage.txt"):
        raise UnknownStageCodesError(path, numbers)
    is_ucddb = path.name.lower().startswith("ucddb") or path.with_name(f"{path.name[:-10]}_respevt.txt").is_file()
    # Others use that ending too. Their sleep begins with 1, which for UCDDB would be REM.
    if not is_ucddb and len(numbers) >= _FEWEST_TO_JUDGE and next((n for n in numbers if 0 < n <= 5), 0) == 1:
        raise UnknownStageCodesError(path, numbers)
    scoring = _from_numbers(path, numbers, "ucddb")
    return replace(scoring, name=EXPERT, notes=() if is_ucddb else scoring.notes)


def with_stage_names(table: Table, column: int, stage_codes: str | None) -> Table:
    """The table with names in place of numbers, if that column is one of numbered stages."""
    cells = table.column(column) if 0 <= column < len(table.header) else []
    if not cells or not re.search("stag|stad|fase", plain_words(table.header[column])):
        return table
    if not all(map(_NUMBER.fullmatch, cells)):
        return table.with_column(column, _with_digits_named(cells))
    numbers = list(map(_whole, cells))
    if not (name := stage_codes or _remembered_codes(numbers)):
        raise UnknownStageCodesError(table.path, numbers)
    read = _from_numbers(table.path, numbers, name)
    assert read.hypnogram
    named = table.with_column(column, (f"Stage {stage}" for stage in read.hypnogram.stages))
    return replace(named, notes=table.notes + read.notes)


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
