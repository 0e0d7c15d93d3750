"""The montage on screen, and the changes that the user can make to it."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from apneaviewer.gui.state.session import Session
from apneaviewer.review.montage import (
    GAIN_STEP,
    GREATEST_GAIN,
    GREATEST_HEIGHT,
    LOWEST_HEIGHT,
    RANGES_UV,
    Montage,
    Trace,
    usual_montage,
    usual_trace,
)
from apneaviewer.signals.leads import Lead

_HEIGHT_STEP = 1.25


class LiveMontage(QObject):
    """Holds the `Montage` of both panes. Most changes act on the marked trace."""

    changed = Signal()
    marked_changed = Signal()
    edited = Signal()
    """It changed because the user asked for that, and is worth keeping."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.current = self._usual = Montage()
        self._marked: Lead | None = None
        session.opened.connect(self._start_afresh)
        session.loaded.connect(self._follow_roles)
        self._follow_roles()

    def _start_afresh(self) -> None:
        self.current, self._marked = self._usual, None

    def _follow_roles(self) -> None:
        """Other roles give another usual montage. One that the user has arranged stays."""
        was_usual, self._usual = self.current == self._usual, usual_montage(self._session.recording)
        self.restore(self._usual if was_usual else self.current)

    def restore(self, montage: Montage) -> None:
        fitting = montage.within(self._session.recording)
        self.current = fitting if fitting.traces else self._usual
        self.changed.emit()

    def use(self, montage: Montage) -> None:
        self.restore(montage)
        self.edited.emit()

    def reset(self) -> None:
        self.use(self._usual)

    @property
    def leads(self) -> list[Lead]:
        """From the top of the upper pane to the bottom of the lower one."""
        return [trace.lead for upper in (True, False) for trace in self.current.pane(upper)]

    def show(self, leads: Sequence[Lead]) -> None:
        """These leads in this order. Those that were shown keep their settings."""
        known = {trace.lead: trace for trace in self.current.traces}
        self.set_traces([known.get(lead) or usual_trace(self._session.recording, lead) for lead in leads])

    def add(self, lead: Lead) -> None:
        """Show and mark it, under the last trace of its kind."""
        leads, channels = self.leads, self._session.recording.channels
        if lead not in leads:
            kin = [at for at, other in enumerate(leads) if channels[other.index].role is channels[lead.index].role]
            leads.insert(kin[-1] + 1 if kin else len(leads), lead)
        self._marked = lead
        self.show(leads)

    def set_traces(self, traces: Sequence[Trace]) -> None:
        self.use(replace(self.current, traces=tuple(traces)))

    @property
    def marked(self) -> Trace | None:
        """The trace that the commands act on. At first it is the top one."""
        traces = {trace.lead: trace for trace in self.current.traces}
        return next((traces[lead] for lead in (self._marked, *self.leads) if lead in traces), None)

    def mark(self, lead: Lead) -> None:
        self._marked = lead
        self.marked_changed.emit()

    def mark_next(self) -> None:
        if marked := self.marked:
            self.mark(self.leads[(self.leads.index(marked.lead) + 1) % len(self.leads)])

    def _change_marked(self, change: Callable[[Trace], Trace]) -> None:
        if marked := self.marked:
            self._marked = marked.lead
            self.set_traces([change(trace) if trace is marked else trace for trace in self.current.traces])

    def change_gain(self, steps: int) -> None:
        self._change_marked(lambda trace: _amplified(trace, steps))

    def change_height(self, steps: int) -> None:
        self._change_marked(
            lambda t: replace(t, height=min(max(t.height * _HEIGHT_STEP**steps, LOWEST_HEIGHT), GREATEST_HEIGHT))
        )

    def invert(self) -> None:
        self._change_marked(lambda trace: replace(trace, inverted=not trace.inverted))

    def move_to_other_pane(self) -> None:
        self._change_marked(lambda trace: replace(trace, upper=not trace.upper))

    def hide(self) -> bool:
        """False for the last trace, which stays."""
        if others := [trace for trace in self.current.traces if trace is not self.marked]:
            self.set_traces(others)
        return bool(others)

    def move(self, rows: int) -> None:
        """Within its pane."""
        if marked := self.marked:
            self._marked, pane = marked.lead, self.current.pane(marked.upper)
            others = [trace for trace in pane if trace is not marked]
            others.insert(max(0, pane.index(marked) + rows), marked)
            self.set_traces([*others, *self.current.pane(not marked.upper)])


def _amplified(trace: Trace, steps: int) -> Trace:
    if trace.range_uv is None:
        return replace(trace, gain=min(max(trace.gain * GAIN_STEP**steps, 1 / GREATEST_GAIN), GREATEST_GAIN))
    at = sum(range_uv < trace.range_uv for range_uv in RANGES_UV)
    return replace(trace, range_uv=RANGES_UV[min(max(at - steps, 0), len(RANGES_UV) - 1)])
