"""Paints the stages above the traces."""

from PySide6.QtCore import QRectF

from apneaviewer.gui.traces.canvas import CENTER, LEFT, Canvas
from apneaviewer.gui.traces.page import GUTTER, STAGE_HEIGHT, Page
from apneaviewer.model import Hypnogram, Stage
from apneaviewer.model.language import tr


def paint_stages(canvas: Canvas, page: Page, hypnogram: Hypnogram) -> None:
    inks, top = canvas.inks, page.rows_top - STAGE_HEIGHT
    canvas.text(QRectF(8, top, GUTTER - 12, STAGE_HEIGHT), tr("Stage"), inks.faint_text, LEFT)
    canvas.line(0, top, page.right, top, inks.tint(inks.rule, 0.6))
    first = max(0, hypnogram.epoch_at(page.start_s))
    stages = hypnogram.stages[first : max(0, hypnogram.epoch_at(page.end_s) + 1)]
    wide = hypnogram.epoch_s * page.pixels_per_second >= 24
    edges = [i for i in range(len(stages)) if wide or not i or stages[i] is not stages[i - 1]]
    for start, stop in zip(edges, [*edges[1:], len(stages)], strict=False):
        start_s, end_s = (hypnogram.start_s + (first + i) * hypnogram.epoch_s for i in (start, stop))
        box = page.box(start_s, end_s, top + 1, page.rows_top)
        if stages[start] in (Stage.WAKE, Stage.REM):
            canvas.fill(box, inks.tint(inks.faint_text if stages[start] is Stage.WAKE else inks.accent, 0.2))
        if box.width() >= 20:
            canvas.line(box.left(), top, box.left(), page.rows_top, inks.rule)
            canvas.text(box, stages[start], inks.faint_text, CENTER)
