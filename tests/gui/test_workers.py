import subprocess
import sys
import threading

import shiboken6

from apneaviewer.gui.common.workers import Workers


def test_deleting_busy_workers_cancels_and_joins_them(qapp):
    started, stopped, answers = threading.Event(), threading.Event(), []

    def work(progress):
        started.set()
        try:
            for _ in range(3000):
                progress(0)
                stopped.wait(0.01)
        finally:
            stopped.set()

    workers = Workers()
    workers.start(work, answers.append, answers.append)
    assert started.wait(10)
    shiboken6.delete(workers)
    qapp.processEvents()
    assert stopped.is_set()
    assert answers == []


def test_quitting_logs_no_error(user_home):
    program = """
from PySide6.QtCore import QTimer
from apneaviewer.gui.application import ensure_application
application = ensure_application(headless=True)
from apneaviewer.gui.shell.launch import run_window
QTimer.singleShot(0, application.closeAllWindows)
run_window(None, (), demo=False)
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=100)
    assert not (user_home / "errors.log").exists()
