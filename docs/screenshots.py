"""Draws the manual's pictures from the simulated demo night. It needs no display."""

import os
import tempfile
from pathlib import Path

from apneaviewer.gui.application import ensure_application

IMAGES = Path(__file__).parent / "images"
SIZE = (1366, 768)


def main() -> None:
    application = ensure_application(headless=True)
    from PySide6.QtTest import QTest

    from apneaviewer.gui.dialogs.report import ReportDialog
    from apneaviewer.gui.shell.window import MainWindow
    from apneaviewer.gui.training.window import TrainingWindow
    from apneaviewer.review.review import Review

    def wait(window: MainWindow | TrainingWindow) -> None:
        application.processEvents()
        while window.busy:
            QTest.qWait(10)

    def save(window: MainWindow | TrainingWindow, name: str) -> None:
        wait(window)
        QTest.qWait(200)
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
    session.set_review(Review.start("Scorer", session.current, session.study.vitals, session.hypnogram))
    session.set_lane_shown("aasm", False)
    session.select(None)
    for action in (editing.accept, editing.accept, editing.accept, editing.reject):
        action.trigger()
    save(window, "review.png")

    window.menus.set_theme("light")
    report = ReportDialog(session.study, session.current, session.reference, window)
    report.show()
    QTest.qWait(3000)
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
