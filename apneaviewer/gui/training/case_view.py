"""The traces of review, showing a case, with a frame that points at a feature."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from apneaviewer.gui.state.session import Session
from apneaviewer.gui.state.viewports import Viewports
from apneaviewer.gui.traces.canvas import Canvas
from apneaviewer.gui.traces.page import Page
from apneaviewer.gui.traces.view import TraceView
from apneaviewer.gui.workbench import Workbench
from apneaviewer.model import Episode, EpisodeType, Evidence, Role, Scoring, Span
from apneaviewer.model.language import tr
from apneaviewer.training.cases import MeasuredCase

PAGE_S = 180.0


class CaseSession(Session):
    def measure(self, span: Span) -> Episode | None:
        """While blind, only what a ruler would show. Even the sensor that the rules chose would hint at the type."""
        ruled = super().measure(span)
        if not self.blind or not ruled or not ruled.evidence:
            return ruled
        evidence = Evidence("", drop_percent=ruled.evidence.drop_percent)
        return replace(ruled, type=EpisodeType.OTHER, confidence=None, evidence=evidence)


class Pointer:
    """Frames a stretch on the rows with the given roles, in either pane, or else on the whole lower pane."""

    def __init__(self, panes: Sequence[TraceView]) -> None:
        self._panes = panes
        self.span: Span | None = None
        self.roles: Sequence[Role] = ()
        self.label = ""
        for pane in panes:
            pane.overlays.append(partial(self._paint, pane))

    def point(self, span: Span | None, label: str = "", roles: Sequence[Role] = ()) -> None:
        self.span, self.label, self.roles = span, label, roles
        for pane in self._panes:
            pane.viewport().update()

    def _paint(self, pane: TraceView, canvas: Canvas, page: Page) -> None:
        rows = [row for row in page.rows if row.channel.role in self.roles]
        shown = (row for other in self._panes if other.isVisible() for row in other.page.rows)
        if pane is self._panes[-1] and not any(row.channel.role in self.roles for row in shown):
            rows = page.rows
        if not self.span or not rows or (box := page.box(*self.span, rows[0].top + 1, rows[-1].bottom - 1)).isNull():
            return
        canvas.outline(box, canvas.inks.accent, 3)
        if self.label:
            below = box.bottom() + 22 < page.rows_bottom
            canvas.tag(box.center().x(), box.bottom() + (3 if below else -20), self.label)


class CaseView(Workbench):
    def __init__(self, parent: QWidget | None = None) -> None:
        session = CaseSession(parent)
        super().__init__(session, Viewports(session), parent)
        self.pointer = Pointer(self.panes)

    def present(self, measured: MeasuredCase, *, with_key: bool, given: Sequence[Episode] = ()) -> None:
        """Without the key, the session never gets it: only sleep stages, arousals and `given`."""
        case = measured.case
        frame = Scoring(
            tr("Given"),
            (*given, *(() if with_key else case.given_arousals)),
            hypnogram=case.key.hypnogram if with_key else case.given_stages,
        )
        self.session.load(
            replace(measured.study, scorings=(frame, case.key) if with_key else (frame,)), blind=not with_key
        )
        self.viewports.breathing.show(0, PAGE_S)
        self.session.set_judge(measured.judge)
        if with_key:
            self.session.set_current(case.key.name)
        self.pointer.point(None)

    def margins(self, measured: MeasuredCase) -> list[Episode]:
        """Labels for what is shown around the marked stretch."""
        case = measured.case
        outside = ((0.0, case.span[0]), (case.span[1], case.recording.duration_s))
        return [Episode(a, b - a, EpisodeType.OTHER, tr("Not marked")) for a, b in outside if b - a >= 1]
