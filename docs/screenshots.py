"""Draws the manual's pictures from the simulated demo night. It needs no display."""

import os
import tempfile
import time
from pathlib import Path

from apneaviewer.gui.application import ensure_application

IMAGES = Path(__file__).parent / "images"
SIZE = (1366, 768)


def main() -> None:
    application = ensure_application(headless=True)
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtTest import QTest

    from apneaviewer.gui.dialogs.report import ReportDialog
    from apneaviewer.gui.shell.window import MainWindow
    from apneaviewer.gui.training.window import TrainingWindow

    def wait(window: MainWindow | TrainingWindow, least_s: float = 0.2) -> None:
        until = time.monotonic() + least_s
        while window.busy or time.monotonic() < until:
            application.processEvents()
            time.sleep(0.01)  # QTest.qWait would keep the interpreter from the workers

    def give_name() -> None:
        dialog = application.activeModalWidget()
        QTest.keyClicks(dialog.focusWidget(), "Scorer")
        QTest.keyClick(dialog, Qt.Key.Key_Return)

    def save(window: MainWindow | TrainingWindow, name: str) -> None:
        wait(window)
        window.grab().save(str(IMAGES / name))

    window = MainWindow()
    window.resize(*SIZE)
    window.show()
    window.commands.demo.trigger()
    wait(window)
    for _ in range(4):
        window.workbench.navigation.next_episode.trigger()
    save(window, "window.png")

    session, editing = window.session, window.workbench.editing
    window.menus.set_theme("dark")
    QTimer.singleShot(200, give_name)
    window.commands.start_review.trigger()
    session.select(None)
    for _ in range(4):
        editing.accept.trigger()
    save(window, "review.png")

    window.menus.set_theme("light")
    report = ReportDialog(session.study, session.current, session.reference, window)
    report.resize(1100, 680)
    report.show()
    wait(window, 3)
    report.grab().save(str(IMAGES / "report.png"))
    report.reject()

    window.controllers.detection.run("spo2-poles")
    wait(window)
    session.set_review(None)
    session.set_current("spo2-poles")
    for panel in ("method", "agreement"):
        window.docks.bring_up(panel)
    save(window, "methods.png")

    window.docks.arrange()
    window.controllers.files.open_demo(eeg=True)
    wait(window)
    for _ in range(4):
        window.workbench.navigation.next_episode.trigger()
    save(window, "polysomnogram.png")
    window.close()

    training = TrainingWindow()
    training.resize(*SIZE)
    training.show()
    wait(training)
    training.home.lessons.setCurrentRow(1)
    training.home.read.click()
    save(training, "training.png")
    training.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ["APNEAVIEWER_HOME"] = home
        main()
