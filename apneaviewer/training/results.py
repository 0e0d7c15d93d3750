"""A marked exercise as a file to hand in, and a class's files as one table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

from apneaviewer.formats.tables.table import write_table
from apneaviewer.model import ApneaViewerError, FormatError
from apneaviewer.storage.atomic import replacing
from apneaviewer.storage.documents import write_document
from apneaviewer.storage.records import from_plain, to_plain
from apneaviewer.storage.safe_file import parse_document
from apneaviewer.training.cases import Case
from apneaviewer.training.exercise_file import case_id
from apneaviewer.training.marking import Marks

SUFFIX = ".apnea-result"
_KIND, _VERSION = "result", 1
_FIGURES = ("score", "found", "missed", "false", "wrong_type", "boundary", "boundary_error_s", "f1", "kappa")
_INDICES = {"ahi": "index", "key_ahi": "key_index", "ahi_error": "index_error"}


@dataclass(frozen=True)
class Result:
    student: str
    when: datetime
    exercise: str
    exercise_id: str
    source: str
    attempt: int
    """Counted for each exercise, since a second try is made with the key already seen."""
    marks: Marks

    @classmethod
    def of(cls, student: str, case: Case, marks: Marks, earlier: Iterable["Result"] = ()) -> "Result":
        identity, now = case_id(case), datetime.now().astimezone().replace(microsecond=0)
        attempt = 1 + sum(result.exercise_id == identity for result in earlier)
        return cls(student, now, case.title, identity, case.source, attempt, marks)


def write_result(path: Path, result: Result) -> None:
    write_document(path, _KIND, _VERSION, to_plain(result))


def read_result(path: Path) -> Result:
    return parse_document(path, _KIND, _VERSION, partial(from_plain, Result))


def write_class_table(path: Path, result_files: Sequence[Path], sources: Iterable[Path] = ()) -> tuple[int, list[str]]:
    """Gives the number of rows, and why each file that was left out could not be read. A copy counts once."""
    results, problems = set(), []
    for file in result_files:
        try:
            results.add(read_result(file))
        except FormatError as error:
            problems.append(str(error))
    if not results:
        raise ApneaViewerError(" ".join(["No result could be read.", *problems[:3]]))
    header = ("student", "exercise", "exercise_id", "attempt", "submitted", "key", "marked_by", *_FIGURES, *_INDICES)
    rows = [
        (
            *(r.student, r.exercise, r.exercise_id, r.attempt, r.when.isoformat(), r.source),
            "window" if r.marks.by_window else "episode",
            *(getattr(r.marks, name) for name in (*_FIGURES, *_INDICES.values())),
        )
        for r in sorted(results, key=lambda r: (r.exercise, r.exercise_id, r.student.casefold(), r.attempt))
    ]
    with replacing(path, [*result_files, *sources]) as temporary:
        write_table(temporary, header, rows)
    return len(rows), problems
