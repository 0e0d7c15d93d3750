"""Page one, which answers the question."""

from itertools import pairwise

from apneaviewer.analysis import wording
from apneaviewer.analysis.summary_result import BAND_STARTS, SEVERITIES, Summary
from apneaviewer.analysis.wording import NOT_AVAILABLE, shown
from apneaviewer.formats.common.alignment import ANONYMOUS_DATE
from apneaviewer.model import Recording
from apneaviewer.model.clock import format_duration, format_time
from apneaviewer.report.axes import Axes
from apneaviewer.report.content import UNKNOWN, Choices, Subject
from apneaviewer.report.flow import Flow
from apneaviewer.report.night_chart import draw_night_chart
from apneaviewer.report.page import ACCENT, BODY, CENTER, INK, LEFT, QUIET, RIGHT, SMALL, STRONG, WASH, Style

TITLE = "Sleep study report"
NOTES_ON_PAGE_ONE = 4
"""Of the scoring's notes, which tell what the index may lack. The others follow with the settings."""
_BAND_TINTS = ("#FFFFFF", "#D8E1EB", "#AFC2D6", "#7F9DBD")
_SCALE_END = 60.0
_INDEX_TITLES = {"sleep": "apnea-hypopnea index", "monitoring": "respiratory event index"}
_EPISODE_COLUMNS = (
    ("", 0.46, LEFT),
    ("Count", 0.12, RIGHT),
    ("Per hour", 0.14, RIGHT),
    ("Mean", 0.13, RIGHT),
    ("Longest", 0.15, RIGHT),
)


def _start(recording: Recording) -> str:
    if recording.start and recording.start.date() != ANONYMOUS_DATE:
        return f"{recording.start:%Y-%m-%d %H:%M}"
    return f"{recording.start_time:%H:%M}, date {UNKNOWN}" if recording.start_time else UNKNOWN


def _identity(flow: Flow, subject: Subject, choices: Choices) -> None:
    recording, patient, options = subject.study.recording, choices.patient, subject.scoring.options
    state, in_full = subject.authorship(name_files=patient is not None)
    middle = flow.take(22)
    flow.page.text(flow.left, middle, TITLE, Style(18, ACCENT, bold=True))
    flow.page.text(flow.right, middle + 2, state, Style(10, bold=True), RIGHT)
    flow.page.line((flow.left, flow.y + 2), (flow.right, flow.y + 2), color=ACCENT, width=1.4)
    flow.y += 7
    if recording.simulated:
        flow.paragraph("This night is simulated. It shows no real patient.", STRONG)
    left, right = flow.split()
    if patient:
        born = f"{patient.born or UNKNOWN}; sex {patient.sex or UNKNOWN}"
        left.facts([("Patient", patient.name or UNKNOWN), ("ID", patient.code or UNKNOWN), ("Born", born)])
    else:
        left.facts([("Patient", "details left out")])
    ends = (options.start_s or 0.0, recording.duration_s if options.end_s is None else options.end_s)
    analyzed = " to ".join(format_time(time_s, recording.clock) for time_s in ends)
    right.facts(
        [
            *([("Recording", recording.name)] if patient else []),
            ("Start", f"{_start(recording)}; {format_duration(recording.duration_s)} long"),
            ("Analyzed", analyzed if recording.clock else f"{analyzed} from the start"),
        ]
    )
    flow.join(left, right)
    flow.y += 2
    flow.paragraph(in_full)


def _severity_scale(scale: Axes, index: float) -> None:
    """Each band is as wide as the next, whatever its range."""
    edges = (0.0, *BAND_STARTS, _SCALE_END)
    for band, (low, high) in enumerate(pairwise(edges)):
        scale.band(band, band + 1, _BAND_TINTS[band])
        scale.page.text(scale.x(band + 0.5), scale.y(0.5), SEVERITIES[band], Style(7), CENTER)
        scale.page.text(scale.x(float(band)), scale.bottom + 6, f"{low:g}", SMALL, CENTER)
        if low <= round(index, 1) < high or (high == _SCALE_END and index >= low):
            x = scale.x(band + min(1.0, (index - low) / (high - low)))
    scale.frame()
    top = scale.top - 2
    scale.page.line((x, top), (x - 2, top - 4), (x + 2, top - 4), (x, top), color=INK, width=2.4)


def _result(flow: Flow, summary: Summary) -> None:
    height = 58.0
    flow.need(height + 6)
    page, top, left = flow.page, flow.y + 6, flow.left + 12
    page.fill(flow.left, top, flow.width, height, WASH)
    page.fill(flow.left, top, 3, height, ACCENT)
    page.text(left, top + 11, f"{summary.index_name}, {_INDEX_TITLES[summary.hours_of]}", QUIET)
    if summary.total and summary.index is not None:
        page.text(
            left, top + 29, ", ".join(filter(None, (f"{summary.index:.1f} /h", summary.severity))), Style(21, bold=True)
        )
        count = summary.total.count
        page.text(left, top + 48, f"{count} episode{'' if count == 1 else 's'} in {wording.hours_used(summary)}")
        _severity_scale(Axes(page, flow.right - 222, top + 22, 208, 14, (0, len(SEVERITIES))), summary.index)
    else:
        page.text(left, top + 29, NOT_AVAILABLE, Style(21, bold=True))
        windows = f"{summary.windows.apneic} of {summary.windows.judged} windows apneic; " if summary.windows else ""
        page.text(left, top + 48, windows + wording.hours_used(summary))
    flow.y = top + height + 4
    flow.paragraph(f"Hypopnea rule: {summary.hypopnea_rule or NOT_AVAILABLE}")


def _episode_table(flow: Flow, summary: Summary) -> None:
    if not summary.total:
        flow.figures([("Episodes", NOT_AVAILABLE)])
        return
    rows, unknown = [], []
    for name, tally, is_sum in wording.episode_tallies(summary):
        if tally is None:
            unknown.append((name, NOT_AVAILABLE))
            continue
        lengths = [shown(s, "s", 0) if tally.count else "–" for s in (tally.mean_duration_s, tally.longest_duration_s)]
        cells = [name, str(tally.count), shown(tally.index), *lengths]
        rows.append((cells, STRONG if is_sum else BODY))
    flow.table(_EPISODE_COLUMNS, rows)
    flow.figures(unknown + [(f"{name} (not in the index)", value) for name, value in wording.other_rows(summary)])


def _signal_quality(flow: Flow, subject: Subject) -> None:
    shares = [(label, f"{int(100 * share + 1e-9)} % good") for label, share in subject.signal_quality.items()]
    flow.heading("Signal quality")
    if len(shares) < 3:
        flow.figures(shares or [("By channel", NOT_AVAILABLE)])
        return
    columns, half = flow.split(), (len(shares) + 1) // 2
    for column, rows in zip(columns, (shares[:half], shares[half:]), strict=True):
        column.figures(rows)
    flow.join(*columns)


def draw_first_page(flow: Flow, subject: Subject, choices: Choices) -> None:
    summary = subject.summary
    _identity(flow, subject, choices)
    _result(flow, summary)
    if notes := (*summary.notes, *subject.scoring.notes[:NOTES_ON_PAGE_ONE]):
        flow.paragraph(" ".join(notes), SMALL)
    left, right = flow.split(0.57)
    left.heading("Respiratory episodes")
    _episode_table(left, summary)
    left.heading("By stage and position")
    left.figures(wording.split_rows(summary))
    right.heading("Oxygen and pulse")
    right.figures(wording.oxygen_rows(summary) + wording.pulse_rows(summary))
    right.heading("Time")
    right.figures(wording.time_rows(summary))
    _signal_quality(min(left, right, key=lambda column: (column.number, column.y)), subject)
    flow.join(left, right)
    draw_night_chart(flow, subject)
