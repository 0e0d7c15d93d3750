"""Whose scoring it is, what the physician made of it, and who signed."""

from datetime import datetime
from functools import partial

from apneaviewer.model import Origin, ReviewInfo
from apneaviewer.model.clock import format_date, format_time
from apneaviewer.model.language import tr, translate
from apneaviewer.report.content import Subject
from apneaviewer.report.flow import Flow
from apneaviewer.report.page import INK, QUIET, SMALL, STRONG, Style
from apneaviewer.review.triage import review_counts, unreviewed_in_words

_TEXT = Style(9.5)
_ROOM_TO_SIGN = 34.0


def _interpreted(review: ReviewInfo) -> bool:
    return bool(review.signed_at and review.interpretation and review.interpretation.signed_at)


def state_of(subject: Subject) -> str:
    """How far the scoring has come, in a few words."""
    if not (review := subject.scoring.review):
        if subject.scoring.origin is Origin.DETECTOR:
            return tr("Automatic and unreviewed")
        return tr("Simulated truth") if subject.scoring.origin is Origin.SIMULATION else tr("Imported scoring")
    if subject.changed_since_signing:
        return tr("Changed since it was signed")
    if review.signed_at:
        return tr("Signed off and interpreted") if _interpreted(review) else tr("Signed off, not interpreted")
    counts = review_counts(subject.scoring)
    return tr("Reviewed, not signed off") if 0 < counts.seen == counts.total else tr("Partly reviewed, not signed off")


def _signed(template: str, name: str, moment: datetime) -> str:
    return template.format(name=name, date=format_date(moment), time=format_time(0, moment)[:-3])


def authorship(subject: Subject) -> str:
    """Who scored the night and how thoroughly, in full sentences."""
    scoring = subject.scoring
    if not (review := scoring.review):
        if scoring.origin is Origin.DETECTOR:
            method = subject.detector or scoring.name
            return tr("Scored by the detector {name}. Nobody has reviewed the episodes.").format(name=method)
        if scoring.origin is Origin.SIMULATION:
            return tr("The episodes are those that the simulation put into the signals.")
        source = tr("Imported from a file.") if subject.anonymous else tr("Imported from {file}.")
        return f"{source.format(file=scoring.name)} {tr('Who scored it is unknown, and it was not reviewed here.')}"
    if subject.detector:
        start = tr("Scored by {name}, starting from the detector {source}.")
    elif not review.source:
        start = tr("Scored by {name}, starting from nothing.")
    elif subject.anonymous:
        start = tr("Scored by {name}, starting from another scoring.")
    else:
        start = tr("Scored by {name}, starting from {source}.")
    source = subject.detector or translate(review.source)
    counts = review_counts(scoring)
    seen = tr("{seen} of {total} episodes seen one by one, {bulk} accepted in bulk, {waiting} unreviewed.")
    sentences = [
        start.format(name=review.scorer, source=source),
        seen.format(seen=counts.seen, total=counts.total, bulk=counts.in_bulk, waiting=counts.unreviewed),
        *map(translate, unreviewed_in_words(scoring, subject.summary.episodes)),
    ]
    if not review.signed_at:
        sentences.append(tr("Not signed off."))
    elif not subject.changed_since_signing:
        sentences.append(_signed(tr("Signed off by {name} on {date} at {time}."), review.signed_by, review.signed_at))
    return " ".join(sentences)


def _signature(flow: Flow, role: str, name: str, moment: datetime | None) -> None:
    """The recorded signature, or else a line to sign by hand."""
    if moment:
        flow.y += _ROOM_TO_SIGN - 2 * STRONG.leading - 1
        flow.paragraph(name, STRONG)
        flow.paragraph(_signed(tr("Signed in apneaviewer on {date} at {time}"), name, moment))
        flow.y += 1
    else:
        flow.y += _ROOM_TO_SIGN
    flow.page.line((flow.left, flow.y), (flow.right, flow.y), color=INK)
    flow.y += 1
    flow.paragraph(role if moment else tr("{role}: name, signature and date").format(role=role), SMALL)


def _signatures(flow: Flow, subject: Subject) -> None:
    review = None if subject.changed_since_signing else subject.scoring.review
    reading = review.interpretation if review and _interpreted(review) else None
    scorer, physician = flow.split()
    _signature(scorer, tr("Scorer"), review.signed_by if review else "", review.signed_at if review else None)
    _signature(physician, tr("Physician"), reading.signed_by if reading else "", reading.signed_at if reading else None)
    flow.join(scorer, physician)
    if subject.signature:
        flow.y += 2
        flow.paragraph(" ".join(map(translate, subject.signature.remarks)), SMALL)


def _interpretation(flow: Flow, subject: Subject, comments: str) -> None:
    review, comments = subject.scoring.review, comments.strip()
    text = review.interpretation.text.strip() if review and review.interpretation else ""
    flow.heading(tr("Interpretation"))
    if review and text and (subject.changed_since_signing or not _interpreted(review)):
        flow.paragraph(tr("This text is not signed. It may have been written for other figures."), STRONG)
    if text or not comments:
        flow.paragraph(text or tr("None entered."), _TEXT if text else QUIET)
    if review and review.signed_at and comments != review.comments.strip():
        flow.y += 4
        flow.paragraph(tr("These comments were changed after the scoring was signed off."), STRONG)
    elif review and comments:
        flow.y += 4
        flow.paragraph(tr("The scorer's comments"), STRONG)
    flow.paragraph(comments, _TEXT)
    flow.keep_together(partial(_signatures, subject=subject))


def draw_interpretation(flow: Flow, subject: Subject, comments: str) -> None:
    """The physician's text, the comments and both signatures, on one page if they fit on one."""
    flow.keep_together(partial(_interpretation, subject=subject, comments=comments))
