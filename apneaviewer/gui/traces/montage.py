"""Which channels are shown, in what order and how, and their samples for a page."""

from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from apneaviewer.gui.state.session import Session
from apneaviewer.gui.traces.reduction import ENVELOPE_BIN_S, Envelope, Extremes, build_envelopes, read_reduced
from apneaviewer.gui.traces.scaling import NEIGHBORHOOD_S, SWING_BIN_S, value_range
from apneaviewer.model import BELT_ROLES, FLOW_ROLES, Channel, FormatError, Progress, Role
from apneaviewer.model import Signal as Samples
from apneaviewer.model.roles import ELECTRODE_ROLES

_MOST_UNKNOWN_CHANNELS = 8
# A page with more samples of one channel than this is drawn from the envelope, and waits for it.
_MOST_SAMPLES_READ = 400_000
_ALWAYS_READ_S = 60.0
_GAIN_STEP = 1.5
_MAX_GAIN = _GAIN_STEP**12


@dataclass(frozen=True)
class Trace:
    index: int
    """Of the channel in the recording."""
    gain: float = 1.0
    inverted: bool = False


@dataclass(frozen=True)
class TracePage:
    """One trace over the page."""

    extremes: Extremes
    bottom: float
    top: float


class Montage(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.traces: list[Trace] = []
        self.active: int | None = None
        """The channel that the gain and order commands act on."""
        self._envelopes: dict[int, tuple[Envelope, Envelope] | None] = {}
        """By the second for drawing, and by the breath for scaling."""
        self._drawn: list[Channel] = []
        self._unreadable = False
        session.loaded.connect(self._load)
        self._load()

    def _load(self) -> None:
        self._envelopes, self._unreadable = {}, False
        # The oximeter's channels are drawn as they are scored: in percent, with dropouts as gaps.
        vitals = self._session.study.vitals
        scored: dict[Role | None, Samples | None] = {Role.SPO2: vitals.spo2, Role.PULSE: vitals.pulse}
        self._drawn = [
            Channel.from_values(c.label, c.unit, s.rate_hz, s.values, c.role) if (s := scored.get(c.role)) else c
            for c in self._session.recording.channels
        ]
        self.reset()

    def reset(self) -> None:
        """The breathing montage, or the first channels where no role is known."""
        recording = self._session.recording
        roles = recording.roles
        if Role.THORAX in roles and Role.ABDOMEN in roles:
            roles.pop(Role.BELT_SUM, None)
        indices = [roles[role] for role in Role if role in roles and role not in ELECTRODE_ROLES]
        self.show(indices or list(range(len(recording.channels)))[:_MOST_UNKNOWN_CHANNELS], keep=False)

    def show(self, indices: list[int], keep: bool = True) -> None:
        """These channels in this order; those that were shown keep their gain."""
        known = {trace.index: trace for trace in self.traces} if keep else {}
        self.traces = [known.get(index, Trace(index)) for index in indices]
        self.active = self.active if keep and self.active in indices else next(iter(indices), None)
        self._request_envelopes([index for index in indices if index not in self._envelopes])
        self.changed.emit()

    @property
    def indices(self) -> list[int]:
        return [trace.index for trace in self.traces]

    def channel(self, trace: Trace) -> Channel:
        return self._session.recording.channels[trace.index]

    def activate(self, index: int) -> None:
        self.active = index
        self.changed.emit()

    def activate_next(self) -> None:
        if self.active is not None:
            self.activate(self.indices[(self.indices.index(self.active) + 1) % len(self.traces)])

    def change_gain(self, steps: int) -> None:
        self.traces = [
            replace(t, gain=min(max(t.gain * _GAIN_STEP**steps, 1 / _MAX_GAIN), _MAX_GAIN))
            if t.index == self.active
            else t
            for t in self.traces
        ]
        self.changed.emit()

    def invert(self) -> None:
        self.traces = [replace(t, inverted=not t.inverted) if t.index == self.active else t for t in self.traces]
        self.changed.emit()

    def hide(self) -> None:
        if len(self.traces) > 1:
            self.show([index for index in self.indices if index != self.active])

    def move(self, rows: int) -> None:
        if self.active is not None:
            others = [index for index in self.indices if index != self.active]
            others.insert(max(0, self.indices.index(self.active) + rows), self.active)
            self.show(others)

    def _request_envelopes(self, indices: list[int]) -> None:
        envelopes, wanted = self._envelopes, [self._drawn[index] for index in indices]
        envelopes.update(dict.fromkeys(indices))

        def build(progress: Progress) -> list[tuple[Envelope, Envelope]]:
            return [(envelope, envelope.coarser(SWING_BIN_S)) for envelope in build_envelopes(wanted, progress)]

        def arrived(built: list[tuple[Envelope, Envelope]]) -> None:
            envelopes.update(zip(indices, built, strict=True))
            self.changed.emit()

        if indices:
            self._session.workers.start(build, arrived, self._report)

    def _report(self, message: str) -> None:
        if not self._unreadable:
            self._unreadable = True
            self._session.notified.emit(message)

    def read(self, trace: Trace, start_s: float, end_s: float, bin_s: float = 0.0) -> Extremes | None:
        """None, after telling the user once, if the file has gone."""
        try:
            return read_reduced(self._drawn[trace.index], start_s, end_s, bin_s)
        except FormatError as error:
            self._report(str(error))
            return None

    def page(self, trace: Trace, start_s: float, end_s: float, bin_s: float) -> TracePage | None:
        """None while a long page waits for its envelope, or if the file cannot be read."""
        channel, envelopes = self._drawn[trace.index], self._envelopes.get(trace.index)
        too_long = end_s - start_s > max(_ALWAYS_READ_S, _MOST_SAMPLES_READ / channel.rate_hz)
        margin_s = 1 / channel.rate_hz  # so that the line runs to the edges
        extremes: Extremes | None
        if envelopes and (too_long or bin_s >= 2 * ENVELOPE_BIN_S):
            extremes = envelopes[0].between(start_s, end_s, bin_s)
        elif too_long or not (extremes := self.read(trace, start_s - margin_s, end_s + margin_s, bin_s)):
            return None
        if envelopes:
            reach_s = self._session.recording.duration_s if channel.role is Role.POSITION else NEIGHBORHOOD_S
            level = envelopes[1].between(start_s, end_s, bin_s)
            neighborhood = envelopes[1].between(start_s - reach_s, end_s + reach_s, max(bin_s, reach_s / 500))
        else:
            level = neighborhood = self.read(trace, start_s, end_s, SWING_BIN_S) or extremes
        bottom, top = value_range(channel.role, level, neighborhood)
        anchor = top if channel.role is Role.SPO2 else (bottom + top) / 2
        bottom, top = (anchor + (edge - anchor) / trace.gain for edge in (bottom, top))
        return TracePage(extremes, *((top, bottom) if trace.inverted else (bottom, top)))


def row_weight(channel: Channel) -> float:
    """A row's share of the height."""
    if channel.role in (*FLOW_ROLES, Role.SPO2):
        return 1.25
    return 1.0 if channel.role in BELT_ROLES or channel.role is None else 0.4 if channel.role is Role.POSITION else 0.6
