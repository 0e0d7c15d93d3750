"""Keeping a review on disk while it is edited, and finding a night's reviews again."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from apneaviewer.model import ApneaViewerError, Recording
from apneaviewer.review.autosave import Autosaver
from apneaviewer.review.fingerprints import axis_of, mismatch
from apneaviewer.review.store import (
    ReviewDocument,
    ReviewEncoder,
    check_belongs,
    find_reviews,
    fingerprint,
    parse_review,
    review_file,
)
from apneaviewer.storage.documents import DamagedFileError
from apneaviewer.storage.safe_file import SafeFile


@dataclass(frozen=True)
class StoredReview:
    file: SafeFile
    document: ReviewDocument

    @property
    def scorer(self) -> str:
        assert self.document.scoring.review
        return self.document.scoring.review.scorer


@dataclass(frozen=True)
class DamagedReview:
    file: SafeFile
    message: str
    last_good: ReviewDocument | None


@dataclass
class NightReviews:
    fingerprint: str
    sound: list[StoredReview] = field(default_factory=list)
    """Each scorer's newest, newest first."""
    damaged: list[DamagedReview] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


def load_review(path: Path, recording_fingerprint: str) -> StoredReview:
    file = review_file(path)
    document = file.load(parse_review)
    check_belongs(path, document, recording_fingerprint)
    return StoredReview(file, replace(document, scoring=replace(document.scoring, files=(path,))))


def load_reviews(recording: Recording, elsewhere: Callable[[str], Iterable[Path]] = lambda _: ()) -> NightReviews:
    """Reads only. `elsewhere` gives, for a fingerprint, the reviews that were saved in other places."""
    found = NightReviews(fingerprint(recording))
    moved = (*elsewhere(found.fingerprint), *elsewhere(axis_of(found.fingerprint)))
    paths = {path.absolute() for path in (*find_reviews(recording), *moved) if path.is_file()}
    for path in sorted(paths, key=lambda path: -path.stat().st_mtime_ns):
        try:
            stored = load_review(path, found.fingerprint)
        except DamagedFileError as error:
            file = review_file(path)
            last_good = file.load_last_good(parse_review)
            is_ours = last_good and not mismatch(last_good.fingerprint, found.fingerprint)
            found.damaged.append(DamagedReview(file, str(error), last_good if is_ours else None))
        except ApneaViewerError as error:
            found.refused.append(str(error))
        else:
            if all(stored.scorer != other.scorer for other in found.sound):
                found.sound.append(stored)
    return found


class ReviewKeeper:
    """Holds a review's file, and saves each state that it is given. Raises InUseError if another window has it."""

    def __init__(self, file: SafeFile, report: Callable[[int, Exception | None], object]) -> None:
        file.acquire()
        self.file, self.revision = file, 0
        self._report = report
        self._encoder = ReviewEncoder()
        self._saver = Autosaver(report)

    def save(self, document: ReviewDocument) -> None:
        """Returns at once. `report` hears of it from the saving thread, with its `revision`."""
        self.revision += 1
        self._saver.submit(self.revision, lambda: self.file.save(self._encoder.encode(document)))

    def close(self, even_unsaved: bool = False) -> bool:
        """Waits for the last save. If that fails, it stays open and gives False."""
        if not self._saver.close() and not even_unsaved:
            self._saver = Autosaver(self._report, self._saver.pending)
            return False
        self.file.release()
        return True
