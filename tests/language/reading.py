"""Collects every text that the widgets hold, and every text that is painted on a screen or a page."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction, QPainter, QTextDocumentFragment
from PySide6.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDialogButtonBox,
    QFileDialog,
    QMenu,
    QTabBar,
    QWidget,
)

_PROPERTIES = ("text", "title", "plainText", "html", "placeholderText", "prefix", "suffix", "specialValueText")
_HINTS = ("toolTip", "statusTip", "accessibleName", "windowTitle")
_ROLES = (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole)
_MOST_ROWS = 40


def _in_model(model):
    for role in _ROLES:
        for column in range(model.columnCount(model.index(-1, -1)) if not model.inherits("QAbstractListModel") else 1):
            yield model.headerData(column, Qt.Orientation.Horizontal, role)
            yield from (model.index(row, column).data(role) for row in range(min(model.rowCount(), _MOST_ROWS)))


def _in_widget(widget):
    is_qts_own = isinstance(widget.parent(), QDialogButtonBox) and widget.parent().standardButton(widget).value
    if not is_qts_own and not widget.objectName().startswith(("qt_dock", "Scroll")):
        yield from (widget.property(name) for name in (*_PROPERTIES, *_HINTS))
    if isinstance(widget, QMenu):
        widget.aboutToShow.emit()
    if isinstance(widget, QAbstractItemView | QComboBox) and widget.model():
        yield from _in_model(widget.model())
    if isinstance(widget, QTabBar):
        yield from map(widget.tabText, range(widget.count()))


class Reader:
    """Stands in for the file dialogs, whose titles and filters it reads too."""

    def __init__(self, monkeypatch):
        self.texts = set()
        self._monkeypatch = monkeypatch
        self._listen(QPainter, "drawText", QPainter.drawText)
        self._listen(QPainter, "drawStaticText", QPainter.drawStaticText)
        for name in ("getOpenFileName", "getOpenFileNames", "getSaveFileName"):
            self._listen(QFileDialog, name, lambda *_, **__: ("", ""))
        self._listen(QFileDialog, "getExistingDirectory", lambda *_, **__: "")

    def _listen(self, owner, name, run):
        def listening(*arguments, **named):
            self._keep(given.text() if type(given).__name__ == "QStaticText" else given for given in arguments)
            return run(*arguments, **named)

        self._monkeypatch.setattr(owner, name, listening)

    def _keep(self, found):
        for text in found:
            if isinstance(text, str):
                self.texts.add(QTextDocumentFragment.fromHtml(text).toPlainText() if "</" in text else text)

    def read(self, window):
        window.grab()
        for widget in (window, *window.findChildren(QWidget)):
            self._keep(_in_widget(widget))
        for action in window.findChildren(QAction):
            if action.associatedObjects():  # pyqtgraph makes actions that no menu shows
                self._keep((action.text(), action.toolTip(), action.statusTip()))

    def read_dialogs_of(self, run):
        """Run something, and read and cancel each dialog that it opens."""

        def look():
            if dialog := QApplication.activeModalWidget():
                try:
                    self.read(dialog)
                finally:
                    dialog.reject()

        timer = QTimer(interval=20, timeout=look)
        timer.start()
        run()
        timer.stop()
