"""Asks where the analysis starts and ends, and which position values mean supine."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from apneaviewer.analysis.options import format_supine, parse_options, parse_supine, supine_mask
from apneaviewer.gui.common.form import FormDialog, plain_label
from apneaviewer.model import AnalysisOptions, ApneaViewerError, Floats, Recording
from apneaviewer.model.clock import format_duration, format_time
from apneaviewer.model.language import tr
from apneaviewer.signals.vitals import Vitals

_MOST_CODES = 10
_LEAST_CODE_S = 30
"""A value that lasts less is a passage between two codes."""


def _codes(position: Floats) -> dict[float, int]:
    """The seconds at each code. Empty for a sensor that gives an angle."""
    values, seconds = np.unique(position.round(2), return_counts=True)
    held = seconds >= _LEAST_CODE_S
    if held.sum() > _MOST_CODES or seconds[held].sum() < 0.9 * len(position):
        return {}
    return dict(zip((values[held] + 0.0).tolist(), seconds[held].tolist(), strict=True))


class AnalysisOptionsDialog(FormDialog):
    def __init__(
        self, recording: Recording, vitals: Vitals, options: AnalysisOptions, parent: QWidget | None = None
    ) -> None:
        explanation = tr("The indices count only the time from start to end. Type a time, or seconds from the start.")
        super().__init__(tr("Analysis Options"), explanation, parent)
        self._recording, self._given = recording, options
        self._position = vitals.position.values[~np.isnan(vitals.position.values)] if vitals.position else np.empty(0)
        self._start = self._add_time(tr("Start:"), options.start_s, 0.0)
        self._end = self._add_time(tr("End:"), options.end_s, recording.duration_s)
        self._supine = QLineEdit(format_supine(options.supine))
        self._supine.setToolTip(tr("Values or ranges of the position channel, such as 1, 3 or -30..30"))
        self._supine.setEnabled(bool(len(self._position)))
        self._supine.setPlaceholderText(
            tr("values from {0:g} to {1:g} occur").format(self._position.min(), self._position.max())
            if len(self._position)
            else tr("the recording has no position signal")
        )
        self.add_field(tr("Supine values:"), self._supine)
        self._boxes = {code: self._add_code(code, seconds) for code, seconds in _codes(self._position).items()}
        self._outcome = plain_label()
        self._outcome.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.form.addRow(self._outcome)
        for field in (self._start, self._end, self._supine):
            field.textChanged.connect(self._check)
        self._check()
        self._start.setFocus()

    def _add_time(self, label: str, time_s: float | None, whole_night_s: float) -> QLineEdit:
        field = QLineEdit(self._time_text(time_s))
        field.setPlaceholderText(self._time_text(whole_night_s))
        field.setToolTip(tr("Leave it empty for the recording's own"))
        field.setClearButtonEnabled(True)
        self.add_field(label, field)
        return field

    def _time_text(self, time_s: float | None) -> str:
        if time_s is None:
            return ""
        # Past a day, a clock time no longer tells which day is meant.
        return f"{time_s:.0f}" if time_s >= 86_400 else format_time(time_s, self._recording.clock)

    def _add_code(self, code: float, seconds: int) -> QCheckBox:
        box = QCheckBox(tr("{0:g}, held for {1}").format(code, format_duration(seconds)))
        box.setToolTip(tr("This value means supine"))
        box.clicked.connect(self._take_boxes)
        self.form.addRow("", box)
        return box

    def _take_boxes(self) -> None:
        self._supine.setText(format_supine([(code, code) for code, box in self._boxes.items() if box.isChecked()]))

    def _check(self) -> None:
        with suppress(ApneaViewerError):
            for code, box in self._boxes.items():
                box.setChecked(bool(supine_mask(np.array([code]), parse_supine(self._supine.text()))[0]))
        try:
            options = self.options()
        except ApneaViewerError as error:
            self._outcome.setText(f"{str(error)[0].upper()}{str(error)[1:]}.")
            self.ok_button.setEnabled(False)
            return
        length_s = (self._recording.duration_s if options.end_s is None else options.end_s) - (options.start_s or 0)
        outcome = [tr("The analysis spans {}.").format(format_duration(length_s))]
        if options.supine and len(self._position):
            share = supine_mask(self._position, options.supine).mean()
            outcome.append(tr("{:.0f} % of the night is supine.").format(100 * share))
        self._outcome.setText(" ".join(outcome))
        self.ok_button.setEnabled(True)

    def options(self) -> AnalysisOptions:
        """A time that was left as it stood keeps its fraction of a second."""
        options = parse_options(self._recording, self._start.text(), self._end.text(), self._supine.text())
        if self._start.text() == self._time_text(self._given.start_s):
            options = replace(options, start_s=self._given.start_s)
        if self._end.text() == self._time_text(self._given.end_s):
            options = replace(options, end_s=self._given.end_s)
        return options
