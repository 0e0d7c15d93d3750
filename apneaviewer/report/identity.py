"""The head of page one: whose night it is, and how it was recorded."""

from apneaviewer.analysis.age import age_years
from apneaviewer.analysis.wording import Rows, shown
from apneaviewer.formats.common.alignment import ANONYMOUS_DATE
from apneaviewer.model import Recording
from apneaviewer.model.clock import format_date, format_date_and_time, format_duration, format_time
from apneaviewer.model.language import tr, tr_plural
from apneaviewer.model.numbers import format_number
from apneaviewer.report.content import Choices, Subject
from apneaviewer.report.flow import Flow
from apneaviewer.report.letterhead import draw_letterhead
from apneaviewer.report.page import ACCENT, RIGHT, STRONG, Style
from apneaviewer.report.signatures import authorship, state_of
from apneaviewer.study.patient_details import MOST_EPWORTH, PatientDetails

_TITLE, _STATE = Style(18, ACCENT, bold=True), Style(10, bold=True)


def report_title() -> str:
    return tr("Sleep study report")


def _born(patient: PatientDetails, recording: Recording) -> str:
    if not (day := patient.birthdate):
        return patient.born or tr("unknown")
    if (age := age_years(recording)) is None:
        return format_date(day)
    return tr_plural("{date} ({age} year)", "{date} ({age} years)", age).format(date=format_date(day), age=age)


def _patient_rows(patient: PatientDetails, recording: Recording) -> Rows:
    unknown, sexes = tr("unknown"), {"female": tr("female"), "male": tr("male")}
    height, weight = (measure and f"{format_number(measure[0], None)} {measure[1]}" for measure in patient.measures())
    bmi = patient.bmi and tr("BMI {value}").format(value=shown(patient.bmi, "kg/m²"))
    body = tr("Height, weight") if height and weight else tr("Height") if height else tr("Weight")
    rows = [
        (tr("Patient"), patient.name or unknown),
        (tr("ID"), patient.code or unknown),
        (tr("Born"), _born(patient, recording)),
        (tr("Sex"), sexes.get(patient.sex.casefold(), patient.sex) or unknown),
        (body, ", ".join(part for part in (height, weight, bmi) if isinstance(part, str))),
    ]
    return [row for row in rows if row[1]]


def _start(recording: Recording) -> str:
    if recording.start and recording.start.date() != ANONYMOUS_DATE:
        return format_date_and_time(recording.start)
    if recording.start_time:
        return tr("{time}, date unknown").format(time=format_time(0, recording.clock)[:-3])
    return tr("unknown")


def _night_rows(subject: Subject, patient: PatientDetails | None) -> Rows:
    recording, options = subject.study.recording, subject.options
    off, on = (
        format_time(time_s, recording.clock)
        for time_s in (options.start_s or 0.0, recording.duration_s if options.end_s is None else options.end_s)
    )
    span = tr("{start} to {end}") if recording.clock else tr("{start} to {end} from the start")
    lights_known = options.start_s is not None and options.end_s is not None
    length = format_duration(recording.duration_s)
    epworth = patient.epworth if patient else ""
    rows = [
        (tr("Recording"), recording.localized(recording.name) if patient else ""),
        (tr("Start"), tr("{start}; {length} long").format(start=_start(recording), length=length)),
        (tr("Lights off to on") if lights_known else tr("Analyzed"), span.format(start=off, end=on)),
        (tr("Device"), patient.device if patient else ""),
        (tr("Epworth score"), epworth and tr("{part} of {whole}").format(part=epworth, whole=MOST_EPWORTH)),
    ]
    return [row for row in rows if row[1]]


def draw_identity(flow: Flow, subject: Subject, choices: Choices) -> None:
    recording, patient = subject.study.recording, choices.patient
    draw_letterhead(flow, choices.letterhead)
    middle, title, state = flow.take(22), report_title(), state_of(subject)
    flow.page.text(flow.left, middle, title, _TITLE, room=0.55 * flow.width)
    room = flow.width - min(_TITLE.width(title), 0.55 * flow.width) - 12
    flow.page.text(flow.right, middle + 2, state, _STATE, RIGHT, room)
    flow.page.line((flow.left, flow.y + 2), (flow.right, flow.y + 2), color=ACCENT, width=1.4)
    flow.y += 7
    if recording.simulated:
        flow.paragraph(tr("This night is simulated. It shows no real patient."), STRONG)
    left, right = flow.split()
    patient_rows = _patient_rows(patient, recording) if patient else [(tr("Patient"), tr("details left out"))]
    indication = [(tr("Indication"), patient.indication)] if patient and patient.indication else []
    indent = left.indent_for(patient_rows + indication)
    left.facts(patient_rows, indent)
    right.facts(_night_rows(subject, patient))
    flow.join(left, right)
    flow.facts(indication, indent)
    flow.y += 2
    flow.paragraph(authorship(subject))
