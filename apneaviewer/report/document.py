"""The report from first page to last. Needs a Qt application, but no widget: any thread may call it."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from apneaviewer.model import VERSION, ApneaViewerError, Progress, no_progress
from apneaviewer.model.clock import format_date_and_time
from apneaviewer.model.language import english, tr
from apneaviewer.report.appendix import draw_appendix, draw_episode_list
from apneaviewer.report.content import PAPERS, Choices, Subject
from apneaviewer.report.episode_traces import draw_examples
from apneaviewer.report.first_page import draw_main_figures, draw_result, draw_sleep_and_time
from apneaviewer.report.flow import MARGIN, Flow
from apneaviewer.report.identity import draw_identity, report_title
from apneaviewer.report.night_chart import NightChart
from apneaviewer.report.page import RIGHT, SMALL, Page, write_pdf
from apneaviewer.report.signatures import draw_interpretation, state_of


def _margins(pages: list[Page], subject: Subject, choices: Choices) -> None:
    """A loose sheet still tells whose it is and who scored it."""
    recording, patient = subject.study.recording, choices.patient
    names = [report_title(), *((patient.name, patient.code, recording.localized(recording.name)) if patient else ())]
    state = " · ".join([*([tr("Simulated night")] if recording.simulated else []), state_of(subject)])
    made = tr("Made {time} with version {version}").format(time=format_date_and_time(datetime.now()), version=VERSION)
    disclaimer = tr("apneaviewer supports a clinician's decision. It is not a medical device.")
    for number, page in enumerate(pages, 1):
        right, foot, width = page.width - MARGIN, page.height - 34, page.width - 2 * MARGIN
        if number > 1:
            page.text(MARGIN, 38, SMALL.elided(" · ".join(filter(None, names)), width - SMALL.width(state) - 12), SMALL)
            page.text(right, 38, state, SMALL, RIGHT)
        page.line((MARGIN, foot - 8), (right, foot - 8))
        page.text(MARGIN, foot, disclaimer, SMALL)
        place = tr("Page {number} of {count}").format(number=number, count=len(pages))
        page.text(right, foot, place, SMALL, RIGHT)
        page.text(MARGIN, foot + SMALL.leading, made, SMALL)


def compose(subject: Subject, choices: Choices, progress: Progress = no_progress) -> list[Page]:
    """The interpretation and the signatures are on page one, or else the first thing after it."""
    subject = subject.as_signed().for_patient(choices.patient)
    flow, chart = Flow.on_paper(*PAPERS[choices.paper]), NightChart(subject)
    figures = partial(draw_main_figures, subject=subject)
    interpretation = partial(draw_interpretation, subject=subject, comments=choices.comments)
    draw_identity(flow, subject, choices)
    draw_result(flow, subject)
    later: list[Callable[[Flow], None]] = [figures, chart.draw]
    if flow.number == 0 and flow.height_of(figures) <= flow.room:
        later.pop(0)(flow)
        if chart.least_height <= flow.room:
            after = flow.height_of(interpretation)
            chart.draw(flow, leave=after if chart.least_height + after <= flow.room else 0)
            later.clear()
    interpretation(flow)
    for draw in later:
        draw(flow)
    draw_sleep_and_time(flow, subject)
    draw_examples(flow, subject, progress)
    draw_appendix(flow, subject)
    if choices.list_episodes:
        draw_episode_list(flow, subject)
    _margins(flow.pages, subject, choices)
    return flow.pages


def write_report(path: Path, subject: Subject, choices: Choices, progress: Progress = no_progress) -> None:
    if path.suffix.lower() != ".pdf":
        raise ApneaViewerError(english("{path}: a report is a PDF; end the name in .pdf").format(path=path))
    write_pdf(path, compose(subject, choices, progress), report_title(), subject.files, progress)
