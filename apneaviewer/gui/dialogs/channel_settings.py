"""One trace's filters, sensitivity and height."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialogButtonBox, QSpinBox, QWidget

from apneaviewer.gui.common.form import FormDialog, faint_label
from apneaviewer.gui.traces.scaling import LEVEL_ROLES
from apneaviewer.model import Recording
from apneaviewer.model.language import tr, translate
from apneaviewer.model.numbers import format_number, format_significant
from apneaviewer.model.roles import ELECTRODE_ROLES
from apneaviewer.review.montage import GREATEST_HEIGHT, LOWEST_HEIGHT, RANGES_UV, Trace, has_voltage
from apneaviewer.signals.display_filters import Filters, highest_hz, usual_filters

_HIGH_PASSES_HZ = (0.01, 0.03, 0.05, 0.1, 0.3, 0.5, 1, 3, 5, 10, 20)
_LOW_PASSES_HZ = (0.5, 1, 2, 3, 5, 10, 15, 25, 30, 35, 70, 100)
_NOTCHES_HZ = (50, 60)


class _Choice(QComboBox):
    """A number from a list, or none."""

    def __init__(self, nothing: str, values: Sequence[float], unit: str, chosen: float | None) -> None:
        super().__init__()
        self.addItem(nothing, None)
        for value in sorted({*values, *filter(None, [chosen])}):
            self.addItem(f"{format_number(value, None)} {unit}", float(value))
        self.choose(chosen)

    def choose(self, value: float | None) -> None:
        self.setCurrentIndex(max(0, self.findData(float(value))) if value else 0)


class ChannelSettingsDialog(FormDialog):
    """Offers only the filters that the channel's rate allows."""

    def __init__(self, recording: Recording, traces: Sequence[Trace], trace: Trace, parent: QWidget | None) -> None:
        self._channel = channel = trace.lead.channel(recording)
        explanation = tr("{channel}, sampled at {rate} Hz. These settings change the picture and never a score.")
        title = tr("Filters and Sensitivity")
        super().__init__(
            title, explanation.format(channel=channel.label, rate=format_significant(channel.rate_hz, 4)), parent
        )
        self._recording, self._traces, self._trace = recording, traces, trace
        can_filter, now = channel.role not in LEVEL_ROLES, trace.filters.at_rate(channel.rate_hz)

        def frequencies(label: str, offered: Sequence[float], chosen: float | None) -> _Choice:
            box = _Choice(tr("Off"), [hz for hz in offered if hz <= highest_hz(channel.rate_hz)], "Hz", chosen)
            box.setEnabled(can_filter and box.count() > 1)
            self.add_field(label, box)
            return box

        self.high_pass = frequencies(tr("High-pass:"), _HIGH_PASSES_HZ, now.high_pass)
        self.low_pass = frequencies(tr("Low-pass:"), _LOW_PASSES_HZ, now.low_pass)
        self.notch = frequencies(tr("Notch:"), _NOTCHES_HZ, now.notch)
        self.sensitivity = _Choice(tr("Automatic"), RANGES_UV, "µV", trace.range_uv)
        self.sensitivity.setEnabled(has_voltage(channel))
        self.sensitivity.setToolTip(tr("The voltage from the bottom of the row to its top"))
        self.add_field(tr("Sensitivity:"), self.sensitivity)
        self.row_height = QSpinBox(suffix=" %", singleStep=25)
        self.row_height.setRange(round(100 * LOWEST_HEIGHT), round(100 * GREATEST_HEIGHT))
        self.row_height.setValue(round(100 * trace.height))
        self.add_field(tr("Height:"), self.row_height)
        self.same_kind = QCheckBox()
        self.notch_for_all = QCheckBox(tr("Use this notch on all EEG, EOG, EMG and ECG"))
        if channel.role in ELECTRODE_ROLES:
            self.same_kind.setText(tr("Apply to every {kind} trace").format(kind=translate(channel.role.label)))
            self.form.addRow(self.same_kind)
            self.form.addRow(self.notch_for_all)
        self._problem = faint_label()
        self.form.addRow(self._problem)
        self.usual = self.buttons.addButton(tr("Usual Filters"), QDialogButtonBox.ButtonRole.ResetRole)
        self.usual.setEnabled(bool(usual_filters(channel)))
        self.usual.clicked.connect(self._choose_usual)
        for box in (self.high_pass, self.low_pass):
            box.currentIndexChanged.connect(self._check)

    def _choose_usual(self) -> None:
        usual = usual_filters(self._channel)
        self.high_pass.choose(usual.high_pass)
        self.low_pass.choose(usual.low_pass)

    def _check(self) -> None:
        lowest, highest = self.high_pass.currentData(), self.low_pass.currentData()
        passes_nothing = bool(lowest and highest and lowest >= highest)
        self._problem.setText(tr("The high-pass must lie below the low-pass.") if passes_nothing else "")
        self.ok_button.setEnabled(not passes_nothing)

    def traces(self) -> list[Trace]:
        """All traces of the montage, with the changes."""
        return [self._changed(trace) for trace in self._traces]

    def _changed(self, trace: Trace) -> Trace:
        role = self._recording.channels[trace.lead.index].role
        filters = Filters(*(box.currentData() for box in (self.high_pass, self.low_pass, self.notch)))
        if trace is self._trace or (self.same_kind.isChecked() and role is self._channel.role):
            height = self.row_height.value() / 100
            return replace(trace, filters=filters, range_uv=self.sensitivity.currentData(), height=height)
        if self.notch_for_all.isChecked() and role in ELECTRODE_ROLES:
            return replace(trace, filters=replace(trace.filters, notch=filters.notch))
        return trace
