"""The digests that go with a signature, and what they show later."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from apneaviewer.formats.common.errors import file_error
from apneaviewer.model import Caution, Recording, Scoring
from apneaviewer.model.language import english
from apneaviewer.model.scoring import Interpretation
from apneaviewer.review.audit import AuditEntry
from apneaviewer.storage.records import to_plain

CHANGED_SINCE_SIGNING = "changed_since_signing"
"""The code of the caution."""

DIGEST_MARK = "SHA-256 "
"""Stands before a digest in the audit trail."""

_SHOWN_DIGITS = 16


@dataclass(frozen=True)
class SignatureCheck:
    """Whether a signed review and its recording are still as they were signed. All text is English."""

    changes: tuple[str, ...] = ()
    """A sentence for each thing that has changed since."""
    digest: str = ""
    """The start of the last signature's digest. Empty for a signature that has none."""

    @property
    def intact(self) -> bool:
        return not self.changes

    @property
    def remarks(self) -> tuple[str, ...]:
        """What to print under the signatures."""
        if self.changes:
            return (*self.changes, english("The signatures do not cover these figures, which were worked out anew."))
        if not self.digest:
            return (
                english(
                    "This signature stored no figures, since it was made by an earlier version of the program. They "
                    "were worked out anew from the review's own episodes, stages and channels, and a change to the "
                    "file would not show."
                ),
            )
        text = english(
            "The figures are those that were signed, and the review and the recording are unchanged. Digest {digest}. "
            "The digest would reveal any change, but it does not prove who signed."
        )
        return (text.format(digest=self.digest),)

    @property
    def cautions(self) -> tuple[Caution, ...]:
        """One for each change, to stand beside the index."""
        text = english("{change} These are not the signed figures. Check the review, unlock it and sign it again.")
        title = english("changed since signing")
        return tuple(Caution(CHANGED_SINCE_SIGNING, text.format(change=change), title) for change in self.changes)


def check_signature(scoring: Scoring, recording: Recording) -> SignatureCheck | None:
    """None if the scoring is not signed. The first check of a recording reads all of it."""
    info = scoring.review
    if not info or not info.signed_at:
        return None
    seal, reading = info.seal, info.interpretation
    changes, digest = [], seal.digest if seal else ""
    if seal and (seal.digest or seal.figures is not None):
        if seal.digest != scoring_digest(scoring):
            changes.append(english("The review file has changed since it was signed."))
        elif not set(seal.file_digests) <= set(file_digests(recording)):
            changes.append(english("The recording has changed since the review was signed."))
    if reading and reading.signed_at:
        if not changes and reading.digest != interpretation_digest(reading, digest):
            changes.append(english("The interpretation has changed since it was signed."))
        digest = reading.digest
    return SignatureCheck(tuple(changes), digest[:_SHOWN_DIGITS])


def digest_in_audit(audit: Sequence[AuditEntry], signed_at: datetime) -> str:
    """The digest that the trail recorded with a signature, or none. It shows that a seal was cut out of a file."""
    values = (
        value
        for entry in audit
        if entry.when.timestamp() >= signed_at.timestamp()
        for value in entry.after.splitlines()
    )
    return next((value.removeprefix(DIGEST_MARK) for value in values if value.startswith(DIGEST_MARK)), "")


def scoring_digest(scoring: Scoring) -> str:
    """Of a sealed scoring, without what may change under the signature: its name, its place and the interpretation."""
    assert scoring.review
    assert scoring.review.seal
    info = replace(scoring.review, seal=replace(scoring.review.seal, digest=""), interpretation=None)
    return _digest_of(replace(scoring, name="", files=(), review=info))


def interpretation_digest(interpretation: Interpretation, sealed_digest: str) -> str:
    return _digest_of((replace(interpretation, digest=""), sealed_digest))


def _digest_of(value: object) -> str:
    plain = json.loads(json.dumps(to_plain(value)), parse_int=float)  # a time of 50 is read back as 50.0
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def file_digests(recording: Recording) -> tuple[str, ...]:
    """Of every byte of each of the recording's files."""
    try:
        return tuple(_file_digest(file, *_stamp(file)) for file in recording.files)
    except OSError as error:
        cause = english("can no longer be read: {error}")
        raise file_error(recording.files[0], cause, error=error.strerror or error) from error


def _stamp(file: Path) -> tuple[int, int, int]:
    stat = file.stat()
    return stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns


@lru_cache(maxsize=256)
def _file_digest(file: Path, *stamp: int) -> str:
    """`stamp` tells the cache when the file has changed."""
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()
