"""What few readers need: the channels and settings in words, the agreement, and the list of episodes."""

from collections.abc import Mapping

from apneaviewer.analysis.agreement import Agreement
from apneaviewer.analysis.agreement_result import meanings
from apneaviewer.analysis.counting import RESPIRATORY_TYPES
from apneaviewer.analysis.options import format_supine
from apneaviewer.analysis.positions import code_ranges
from apneaviewer.analysis.wording import Rows, shown
from apneaviewer.detectors import get_detector
from apneaviewer.detectors.settings import SettingInfo, describe_settings
from apneaviewer.model import ApneaViewerError, Episode, EpisodeType, Provenance, Role, Setting, Status
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr, translate
from apneaviewer.model.numbers import format_number
from apneaviewer.report.content import Subject
from apneaviewer.report.first_page import NOTES_ON_PAGE_ONE
from apneaviewer.report.flow import Flow
from apneaviewer.report.page import LEFT, QUIET, RIGHT, SMALL, STRONG, Style

_LISTED_TYPES = RESPIRATORY_TYPES | {EpisodeType.RERA}
_LIST_STYLE = Style(7.5)


def _channels(subject: Subject, labels: Mapping[str, str]) -> str:
    """From role to label. The label is added where it says more than the role."""
    named = [
        (translate(role.label), subject.study.recording.localized(labels[role])) for role in Role if role in labels
    ]
    parts = [role if subject.anonymous or label == role else f"{role} ({label})" for role, label in named]
    return ", ".join(parts) or tr("unknown")


def _value(value: Setting, info: SettingInfo) -> str:
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    words = translate(value) if isinstance(value, str) else format_number(value, None)
    return f"{words} {translate(info.unit)}".strip()


def _detector_rows(made: Provenance) -> tuple[str, Rows]:
    """The detector's title, and its settings in the words of its form. One that this version lacks keeps its key."""
    try:
        detector = get_detector(made.detector)
        title, known = f"{translate(detector.title)} ({made.detector})", describe_settings(detector.parameters)
    except ApneaViewerError:
        title, known = made.detector, {}
    rows = []
    for key, value in made.parameters.items():
        info = known.get(key) or SettingInfo(value, key.replace("_", " ").capitalize(), "")
        words = _value(value, info)
        if key == "hypopnea_rule" and made.hypopnea_rule:
            words = translate(made.hypopnea_rule)
        elif info.published is not None and info.published != value:
            words = tr("{value} (published: {published})").format(value=words, published=_value(info.published, info))
        rows.append((translate(info.title), words))
    return title, rows


def _method(flow: Flow, subject: Subject) -> None:
    recording, made, options = subject.study.recording, subject.scoring.provenance, subject.options
    recorded = {role.value: ", ".join(c.label for c in recording.channels_of(role)) for role in recording.roles}
    rows = [(tr("Channels recorded"), _channels(subject, recorded))]
    if made and made.detector:
        title, settings = _detector_rows(made)
        detector = tr("{detector}, of apneaviewer {version}").format(detector=title, version=made.version)
        rows += [(tr("Channels scored"), _channels(subject, made.channels)), (tr("Detector"), detector), *settings]
    else:
        rows.append((tr("Detector"), tr("none known")))
    if codes := [
        f"{translate(p.label)}: {format_supine(ranges)}" for p, ranges in code_ranges(options).items() if ranges
    ]:
        rows.append((tr("Position values"), "; ".join(codes)))
    if options.positions:
        rows.append((tr("Stretches whose position was imported or set by hand"), str(len(options.positions))))
    if notes := subject.scoring_notes[NOTES_ON_PAGE_ONE:]:
        rows.append((tr("Further notes on the scoring"), "\n".join(notes)))
    if recording.warnings:
        withheld = tr("{count}, left out because they can name the patient").format(count=len(recording.warnings))
        repairs = withheld if subject.anonymous else "\n".join(map(translate, recording.warnings))
        rows.append((tr("Notes on reading the file"), repairs))
    flow.heading(tr("Appendix: channels and settings"), keep=min(12 * len(rows), 200))
    flow.facts(rows)


def _agreement(flow: Flow, agreement: Agreement, anonymous: bool) -> None:
    groups = agreement.rows()
    if len(groups) == 1 and not agreement.stages_alone:
        title, rows = groups[0]
        groups = [(title, rows[:-4]), (tr("Windows"), rows[-4:])]
    half = (len(groups) + 1) // 2
    lines = max(sum(len(rows) + 1.4 for _, rows in part) for part in (groups[:half], groups[half:]))
    flow.heading(tr("Appendix: agreement with the reference"), keep=(lines + 9) * STRONG.leading)
    against = tr("Against the reference: {measure}.") if anonymous else tr("Against {reference}: {measure}.")
    against = against.format(reference=translate(agreement.reference_name), measure=agreement.headline())
    flow.paragraph(" ".join([against, *map(translate, agreement.notes)]))
    columns = flow.split()
    for index, (title, rows) in enumerate(groups):
        column = columns[index >= half]
        column.y += 4
        column.paragraph(title, STRONG)
        column.figures(rows)
    flow.join(*columns)
    flow.y += 4
    used = {name for _, rows in groups for name, _ in rows}
    flow.paragraph("\n".join(f"{name}: {meaning}" for name, meaning in meanings().items() if name in used), SMALL)


def draw_appendix(flow: Flow, subject: Subject) -> None:
    _method(flow, subject)
    if subject.agreement:
        _agreement(flow, subject.agreement, subject.anonymous)


def _review_of(episode: Episode) -> str:
    if episode.in_bulk:
        return tr("accepted in bulk")
    return tr("accepted") if episode.status is Status.ACCEPTED else tr("unreviewed")


def draw_episode_list(flow: Flow, subject: Subject) -> None:
    clock, hypnogram, counted = subject.study.recording.clock, subject.hypnogram, set(map(id, subject.summary.episodes))
    rows = [
        (
            [
                format_time(e.onset_s, clock),
                translate(e.type.label),
                shown(e.duration_s, "s", 0),
                "–" if e.spo2_nadir is None else shown(e.spo2_nadir, "%", 0),
                "–" if e.desaturation is None else format_number(e.desaturation, 0),
                "",
                hypnogram.stage_at(e.onset_s).value if hypnogram else "–",
                _review_of(e),
                "; ".join(filter(None, ("" if id(e) in counted else tr("not counted"), subject.note_on(e)))),
            ],
            _LIST_STYLE,
        )
        for e in subject.scoring.episodes
        if e.type in _LISTED_TYPES and e.status is not Status.REJECTED
    ]
    flow.heading(tr("List of episodes"), keep=min(200, 30 + 11 * len(rows)))
    if not rows:
        flow.paragraph(tr("The scoring holds no timed apnea or hypopnea."), QUIET)
        return
    flow.paragraph(tr("A dash means unknown. Fall is in points of SpO2. Rejected episodes are not listed."), SMALL)
    columns = (
        (tr("Onset"), 0.09, LEFT),
        (tr("Type"), 0.18, LEFT),
        (tr("Duration"), 0.08, RIGHT),
        (tr("Nadir"), 0.08, RIGHT),
        (tr("Fall"), 0.07, RIGHT),
        ("", 0.03, LEFT),
        (tr("Stage"), 0.06, LEFT),
        (tr("Review"), 0.15, LEFT),
        (tr("Remarks"), 0.26, LEFT),
    )
    flow.table(columns, rows, striped=True)
