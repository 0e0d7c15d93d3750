"""Picks a record from PhysioNet and fetches it. Nothing touches the network until the user asks."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QListWidget, QProgressBar, QVBoxLayout, QWidget

from apneaviewer.formats.wfdb.physionet import download_record, record_files
from apneaviewer.formats.wfdb.physionet_catalog import DATABASES, Database
from apneaviewer.gui.common.form import plain_label, resize_within_screen
from apneaviewer.gui.common.workers import Workers
from apneaviewer.model.language import tr, translate


class PhysioNetDialog(QDialog):
    record_ready = Signal(object)
    """The Path to open. The dialog has closed by then."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Open from PhysioNet"))
        self._workers = Workers(self, threads=1)
        self.databases, self.records, self.progress = QComboBox(), QListWidget(), QProgressBar()
        self.databases.addItems([database.title for database in DATABASES])
        for widget, name in (
            (self.databases, tr("Database")),
            (self.records, tr("Record")),
            (self.progress, tr("Download progress")),
        ):
            widget.setAccessibleName(name)
            widget.setToolTip(name)
        self._contents, self.credit, self.status = plain_label(), plain_label(), plain_label()
        self.credit.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.cancel_button = buttons.button(QDialogButtonBox.StandardButton.Cancel)
        self.open_button = buttons.addButton("", QDialogButtonBox.ButtonRole.AcceptRole)
        self.open_button.setToolTip(tr("Fetch the record with its scoring, check it, and open it"))
        layout = QVBoxLayout(self)
        for part in (self.databases, self._contents, self.records, self.credit, self.progress, self.status, buttons):
            layout.addWidget(part, stretch=int(part is self.records))
        self.open_button.setDefault(True)
        self.databases.currentIndexChanged.connect(self._show_database)
        self.records.currentRowChanged.connect(self._name_button)
        self.records.itemDoubleClicked.connect(self._download)
        buttons.accepted.connect(self._download)
        buttons.rejected.connect(self._cancel)
        self._show_database()
        self._set_busy(False, tr("Records are fetched only when you ask. Nothing of yours is sent."))
        resize_within_screen(self, 660, 560)

    def done(self, result: int) -> None:
        self._workers.shut_down()
        super().done(result)

    @property
    def _database(self) -> Database:
        return DATABASES[self.databases.currentIndex()]

    @property
    def _record(self) -> str:
        return self._database.records[max(0, self.records.currentRow())]

    def _is_cached(self, record: str) -> bool:
        return all(file.is_file() for file in record_files(self._database, record))

    def _show_database(self) -> None:
        self._contents.setText(translate(self._database.contents))
        self.credit.setText("\n\n".join(map(translate, self._database.credit)))
        self.records.setCurrentRow(-1)
        self.records.clear()
        for record in self._database.records:
            self.records.addItem(tr("{} (downloaded)").format(record) if self._is_cached(record) else record)
        self.records.setCurrentRow(0)

    def _name_button(self) -> None:
        self.open_button.setText(tr("Open") if self._is_cached(self._record) else tr("Download and Open"))

    def _set_busy(self, busy: bool, status: str) -> None:
        for widget in (self.databases, self.records, self.open_button):
            widget.setEnabled(not busy)
        self.progress.setVisible(busy)
        self.progress.setValue(0)
        self.status.setText(status)

    def _download(self) -> None:
        database, record = self._database, self._record
        self._set_busy(True, tr("Fetching {}…").format(record))
        self._workers.start(
            lambda progress: download_record(database, record, progress),
            self._finish,
            lambda message: self._set_busy(False, translate(message)),
            lambda share: self.progress.setValue(round(100 * share)),
        )

    def _finish(self, path: Path) -> None:
        self.accept()
        self.record_ready.emit(path)

    def _cancel(self) -> None:
        """Stops the download if there is one, and else closes."""
        if self.open_button.isEnabled():
            self.reject()
            return
        self._workers.cancel_all()
        self._set_busy(False, tr("The download was canceled."))
