"""Showing the main window and running it until it closes."""

import gc
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import Any

from PySide6.QtWidgets import QApplication

from apneaviewer.gui.common.crashes import describe_failure
from apneaviewer.gui.shell.window import MainWindow


def show_errors_in(window: MainWindow) -> None:
    """An error that nothing caught gets a banner, and the window goes on."""

    def show(kind: type[BaseException], error: BaseException, traceback: TracebackType | None) -> None:
        window.banners.tell("unexpected", describe_failure(error), error=True)

    sys.excepthook = show


def open_window(
    recording: Path | None, scorings: Sequence[Path], demo: bool, eeg: bool = False, **reading: Any
) -> MainWindow:
    window = MainWindow()
    QApplication.setWindowIcon(window.windowIcon())
    show_errors_in(window)
    window.show()
    # What exists now lives to the end, and a full collection over it would stall the window.
    gc.freeze()
    if recording:
        window.controllers.files.open(recording, scorings, **reading)
    elif demo:
        window.controllers.files.open_demo(scorings, eeg)
    return window


def run_window(recording: Path | None, scorings: Sequence[Path], demo: bool, eeg: bool = False, **reading: Any) -> int:
    window = open_window(recording, scorings, demo, eeg, **reading)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    status = QApplication.exec()
    window.close()
    return status
