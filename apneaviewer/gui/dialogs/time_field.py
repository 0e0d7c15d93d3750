"""A field for a moment of the night."""

from PySide6.QtWidgets import QLineEdit

from apneaviewer.analysis.options import parse_time
from apneaviewer.model import ApneaViewerError, Recording
from apneaviewer.model.clock import format_time
from apneaviewer.model.language import tr

_DAY_S = 86_400


class TimeField(QLineEdit):
    """Takes a time as the window shows it, or seconds from the start."""

    def __init__(self, recording: Recording, time_s: float | None) -> None:
        super().__init__()
        self._recording, self._given_s = recording, time_s
        self.setText(self.text_of(time_s))
        self.setToolTip(tr("A time as the window shows it, or seconds from the start"))

    def text_of(self, time_s: float | None) -> str:
        if time_s is None:
            return ""
        # Past a day, a clock time no longer tells which day is meant.
        return f"{time_s:.0f}" if time_s >= _DAY_S else format_time(time_s, self._recording.clock)

    def time_s(self) -> float | None:
        """None if it is empty. A time that was left as it stood keeps its fraction of a second."""
        if self.text() == self.text_of(self._given_s):
            return self._given_s
        time_s = parse_time(self.text(), self._recording)
        if time_s is None and self.text().strip():
            first, last = self.text_of(0), self.text_of(self._recording.duration_s)
            refusal = tr("“{text}” is not a time from {first} to {last}.")
            raise ApneaViewerError(refusal.format(text=self.text(), first=first, last=last))
        return time_s
