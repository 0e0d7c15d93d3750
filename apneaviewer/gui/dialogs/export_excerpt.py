"""Asks which stretch of the night to export."""

import math

from PySide6.QtWidgets import QLineEdit, QWidget

from apneaviewer.formats.common.alignment import DAY_S
from apneaviewer.gui.common.form import FormDialog, plain_label
from apneaviewer.gui.dialogs.go_to import parse_time
from apneaviewer.model import Recording, Span
from apneaviewer.model.clock import format_duration, format_time
from apneaviewer.model.language import tr


class ExportExcerptDialog(FormDialog):
    def __init__(self, recording: Recording, span: Span, parent: QWidget | None = None) -> None:
        super().__init__(tr("Export a Stretch"), parent=parent)
        self._recording = recording
        # Whole seconds keep slow channels in step with fast ones, and fill EDF's records.
        self._offered = (max(0, math.floor(span[0])), min(math.floor(recording.duration_s), math.ceil(span[1])))
        self.start, self.end = (QLineEdit(format_time(time_s, recording.clock)) for time_s in self._offered)
        kept = tr("Writes every channel, with the stretch's episodes and sleep stages, as one EDF+ file.")
        self.form.addRow(plain_label(kept))
        for label, field in ((tr("From:"), self.start), (tr("To:"), self.end)):
            field.setToolTip(tr("A time such as 01:30:15, or seconds from the recording's start"))
            field.textChanged.connect(self._check)
            self.add_field(label, field)
        self.outcome = plain_label()
        self.form.addRow("", self.outcome)
        left_out = tr(
            "Left out: the patient's name, code, sex and birthdate; the date and time of day; the recording's name; "
            "notes, unknown labels and rejected episodes. Channel labels keep only the usual words for sensors."
        )
        self.form.addRow(plain_label(left_out))
        self._check()
        self.resize(460, self.heightForWidth(460))

    def span(self) -> Span:
        return self._typed_span() or self._offered

    def _typed_span(self) -> Span | None:
        start_s, end_s = map(self._typed_time, (self.start, self.end), self._offered)
        return None if start_s is None or end_s is None or end_s <= start_s else (start_s, end_s)

    def _typed_time(self, field: QLineEdit, offered_s: int) -> float | None:
        time_s = parse_time(field.text(), self._recording)
        if time_s is None:
            return None
        if self._recording.clock and ":" in field.text():
            # In a recording of several days, a clock time means the day nearest the stretch on offer.
            time_s = min(
                range(int(time_s), int(self._recording.duration_s) + 1, int(DAY_S)), key=lambda t: abs(t - offered_s)
            )
        return float(math.floor(time_s))

    def _check(self) -> None:
        span = self._typed_span()
        self.ok_button.setEnabled(span is not None)
        if span:
            self.outcome.setText(tr("Length: {}").format(format_duration(span[1] - span[0])))
        else:
            first, last = (format_time(t, self._recording.clock) for t in (0, self._recording.duration_s))
            self.outcome.setText(tr("Give two times in order, from {} to {}.").format(first, last))
