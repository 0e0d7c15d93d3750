"""Working the window as a user does: by key and mouse events."""

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

LEFT, NO_MODIFIER = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.session = qtbot, window, window.session
        self.traces = window.workbench.traces

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.window.busy, timeout=30_000)

    def open(self, path, *scorings):
        self.window.controllers.files.open(path, scorings)
        self.wait()

    def press(self, *keys):
        for key in keys:
            if QApplication.activeWindow() is not self.window:
                self.window.activateWindow()
                self.qtbot.waitUntil(lambda: QApplication.activeWindow() is self.window)
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(key))

    def answer(self, action):
        """Call `action` with the next modal dialog."""
        timer = QTimer(self.window, interval=5)

        def look():
            if dialog := QApplication.activeModalWidget():
                timer.stop()
                try:
                    action(dialog)
                except BaseException:
                    dialog.reject()
                    raise

        timer.timeout.connect(look)
        timer.start()

    def type_into_dialog(self, text):
        def type_text(dialog):
            QTest.keyClicks(dialog.focusWidget(), text)
            QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)

        self.answer(type_text)

    def start_review(self, name="scorer", source=None):
        def fill_in(dialog):
            if source:
                dialog.source_box.setCurrentIndex(dialog.source_box.findText(source, Qt.MatchFlag.MatchStartsWith))
            QTest.keyClicks(dialog.focusWidget(), name)
            QTest.keyClick(dialog.focusWidget(), Qt.Key.Key_Return)

        self.answer(fill_in)
        self.press("Ctrl+R")

    def point_at(self, time_s, row=0):
        page = self.traces.page
        return QPoint(round(page.x(time_s)), round((page.rows[row].top + page.rows[row].bottom) / 2))

    def click(self, time_s, row=0):
        QTest.mouseClick(self.traces.viewport(), LEFT, NO_MODIFIER, self.point_at(time_s, row))

    def drag(self, from_s, to_s, modifier=NO_MODIFIER, row=0):
        surface, start, end = self.traces.viewport(), self.point_at(from_s, row), self.point_at(to_s, row)
        QTest.mousePress(surface, LEFT, modifier, start)
        QTest.mouseMove(surface, (start + end) / 2)
        QTest.mouseMove(surface, end)
        surface.repaint()
        QTest.mouseRelease(surface, LEFT, modifier, end)

    def click_banner(self, caption):
        (button,) = [b.buttons[caption] for b in self.window.banners.shown.values() if caption in b.buttons]
        QTest.mouseClick(button, LEFT)

    @property
    def messages(self):
        return " ".join(banner.text for banner in self.window.banners.shown.values())

    @property
    def episodes(self):
        """The review's, without desaturations."""
        return [e for e in self.session.review.scoring.episodes if e.type != "desaturation"]

    @property
    def selected(self):
        return self.session.selected.episode
