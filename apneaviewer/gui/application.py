"""Starting Qt, or saying in words why it cannot start. Nothing of Qt is imported until it is asked for."""

import builtins
import ctypes
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from apneaviewer.model import VERSION, ApneaViewerError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_INSTALL_HINT = "./run installs it on Debian and Ubuntu, and lists the packages for other systems"
# Worker threads hand the interpreter back to the window this often; Python's 5 ms add up over a repaint.
_SWITCH_INTERVAL_S = 0.0005


class NoWindowError(ApneaViewerError):
    """There is no display, or Qt lacks a library."""


def _x11_problem(plugins: Path) -> str | None:
    """Qt aborts the process when its platform plugin fails, so the same is tried here first."""
    try:
        if (plugin := plugins / "platforms" / "libqxcb.so").exists():
            ctypes.CDLL(str(plugin))
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError as error:
        return f"Qt lacks a system library ({error}); {_INSTALL_HINT}"
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    if xcb.xcb_connection_has_error(connection):
        xcb.xcb_disconnect(connection)
        return f"the display {os.environ.get('DISPLAY', '')} does not answer"
    # Left open: an X server resets when its last client goes, and would refuse Qt a moment later.
    return None


def _display_problem() -> str | None:
    from PySide6.QtCore import QLibraryInfo

    if sys.platform in ("win32", "darwin") or os.environ.get("QT_QPA_PLATFORM", "xcb") != "xcb":
        return None
    if (socket := os.environ.get("WAYLAND_DISPLAY")) and Path(os.environ.get("XDG_RUNTIME_DIR", ""), socket).exists():
        return None
    if not os.environ.get("DISPLAY"):
        return "there is no display"
    return _x11_problem(Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath)))


def ensure_application(headless: bool) -> "QApplication":
    """Raises NoWindowError with the cause. A headless application draws pictures and PDFs only."""
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise NoWindowError(f"Qt lacks a system library ({error}); {_INSTALL_HINT}") from error
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    if not headless and (problem := _display_problem()):
        raise NoWindowError(f"cannot open the window: {problem}")
    # For `from __feature__`, which we do not use, PySide reads and keeps the source of every module that is imported.
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    # Windows and macOS always have a window system, and the offscreen platform finds no fonts there.
    offscreen = headless and sys.platform not in ("win32", "darwin")
    application = QApplication(["apneaviewer", *(["-platform", "offscreen"] if offscreen else [])])
    application.setApplicationName("apneaviewer")
    application.setApplicationVersion(VERSION)
    return application
