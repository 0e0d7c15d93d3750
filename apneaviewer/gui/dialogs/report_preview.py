"""The pages of a report, one under the other."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QAbstractScrollArea, QWidget

from apneaviewer.gui.common.workers import Job, Workers
from apneaviewer.model import Progress
from apneaviewer.model.language import tr
from apneaviewer.report.page import Page

_GAP = 12


def _draw(page: Page, width_px: int, progress: Progress) -> QImage:
    return page.image(width_px)


class ReportPreview(QAbstractScrollArea):
    """Only the pages in sight are drawn, in a worker, so a long list of episodes costs nothing."""

    def __init__(self, workers: Workers, on_error: Callable[[str], object], parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._workers, self._on_error = workers, on_error
        self.pages: Sequence[Page] = ()
        self._images: dict[int, QImage] = {}
        self._asked: dict[int, tuple[Page, int, Job]] = {}
        self.setAccessibleName(tr("Preview of the report"))
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.verticalScrollBar().setSingleStep(30)

    def show_pages(self, pages: Sequence[Page]) -> None:
        self.pages = pages
        self._lay_out()

    def _box(self, number: int) -> QRect:
        width = max(100, self.viewport().width() - 2 * _GAP)
        height = round(width * self.pages[0].height / self.pages[0].width)
        return QRect(_GAP, _GAP + number * (height + _GAP) - self.verticalScrollBar().value(), width, height)

    def _lay_out(self) -> None:
        total = len(self.pages) * (self._box(0).height() + _GAP) + _GAP if self.pages else 0
        self.verticalScrollBar().setRange(0, max(0, total - self.viewport().height()))
        self.verticalScrollBar().setPageStep(self.viewport().height())
        self.viewport().update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def _ask_for(self, number: int, width_px: int) -> None:
        page, asked = self.pages[number], self._asked.get(number)
        if asked and asked[:2] == (page, width_px):
            return
        if asked:
            asked[2].cancel()
        job = self._workers.start(partial(_draw, page, width_px), partial(self._take, number), self._on_error)
        self._asked[number] = page, width_px, job

    def _take(self, number: int, image: QImage) -> None:
        self._images[number] = image
        self.viewport().update()

    def paintEvent(self, event: QPaintEvent) -> None:
        sight = self.viewport().rect()
        boxes = {n: box for n in range(len(self.pages)) if (box := self._box(n)).intersects(sight)}
        for number in self._asked.keys() - boxes.keys():
            self._asked.pop(number)[2].cancel()
            self._images.pop(number, None)
        with QPainter(self.viewport()) as painter:
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.fillRect(sight, self.palette().color(QPalette.ColorRole.Mid))
            for number, box in boxes.items():
                self._ask_for(number, round(box.width() * self.devicePixelRatioF()))
                painter.fillRect(box, Qt.GlobalColor.white)
                if number in self._images:  # the old picture stands until the new one is ready
                    painter.drawImage(box, self._images[number])
