"""Learning a laboratory's scoring from a folder: its progress, and then the model's marks."""

from html import escape
from pathlib import Path

from PySide6.QtCore import QUrl, Signal
from PySide6.QtGui import QTextDocument
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QProgressBar, QTextBrowser, QVBoxLayout, QWidget

from apneaviewer.cohort.learning.learn import learn
from apneaviewer.cohort.learning.marks import Marks
from apneaviewer.cohort.learning.output import check_output, plot_path
from apneaviewer.detectors.learned import write_model
from apneaviewer.gui.common.form import heading, resize_within_screen
from apneaviewer.gui.common.workers import Workers
from apneaviewer.model import Progress
from apneaviewer.model.language import local_decimal, tr, translate
from apneaviewer.report.bland_altman import bland_altman_page, write_bland_altman

_PLOT_URL, _PLOT_WIDTH = "plot", 1120
_STEPS = 1000


class LearnDialog(QDialog):
    """Starts learning at once. Nothing is written if it is canceled."""

    default_chosen = Signal(object)
    """The Path of the model, which the user wants as the default detector."""
    _left_out = Signal(str, str)

    def __init__(self, folder: Path, output: Path, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Learn Your Laboratory's Scoring"))
        resize_within_screen(self, 1190, 680)
        self._output = output
        self._reasons: dict[str, str] = {}
        self._headline = heading(tr("Learning from the scored nights. This takes a few seconds for each."), 1.1)
        self._bar = QProgressBar()
        self._bar.setRange(0, _STEPS)
        self._bar.setValue(0)
        self._bar.setAccessibleName(tr("Progress of learning"))
        self.text = QTextBrowser()
        self.text.setAccessibleName(tr("Marks of the model"))
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self._buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (self._headline, self._bar, self.text, self._buttons):
            layout.addWidget(widget)
        self._left_out.connect(self._add_reason)
        self._workers = Workers(self, threads=1)

        def work(progress: Progress) -> Marks:
            check_output(output)
            model, marks = learn(folder, on_left_out=self._left_out.emit, progress=progress)
            progress(1.0)
            write_bland_altman(plot_path(output), marks.index_agreements)
            write_model(output, model)
            return marks

        self._workers.start(work, self._show_marks, self._end, lambda share: self._bar.setValue(round(share * _STEPS)))

    def _add_reason(self, night: str, reason: str) -> None:
        self._reasons[night] = reason
        self.text.setHtml(self._reasons_html())

    def _reasons_html(self) -> str:
        lines = (f"{escape(night)}: {escape(translate(reason))}" for night, reason in self._reasons.items())
        return f"<p><b>{escape(tr('Nights left out'))}</b><br>{'<br>'.join(lines)}</p>" if self._reasons else ""

    def _end(self, message: str) -> None:
        self._headline.setText(translate(message))
        self._bar.hide()
        self._buttons.setStandardButtons(QDialogButtonBox.StandardButton.Close)

    def _show_marks(self, marks: Marks) -> None:
        self._end(marks.verdict)
        plot = bland_altman_page(marks.index_agreements).image(round(_PLOT_WIDTH * self.devicePixelRatioF()))
        self.text.document().addResource(QTextDocument.ResourceType.ImageResource, QUrl(_PLOT_URL), plot)
        used = tr("Each of {used} nights was judged by a model that had not seen it. Nights left out: {left_out}.")
        saved = tr("The model is in {model}, and the plot in {plot}.")
        paragraphs = (
            *(f"<b>{escape(translate(warning))}</b>" for warning in marks.warnings),
            escape(used.format(used=len(marks.names), left_out=len(marks.left_out))),
            _table(marks),
            f'<img src="{_PLOT_URL}" width="{_PLOT_WIDTH}">',
            escape(" ".join(map(translate, marks.notes))),
            escape(saved.format(model=self._output, plot=plot_path(self._output).name)),
        )
        self.text.setHtml("".join(f"<p>{paragraph}</p>" for paragraph in paragraphs) + self._reasons_html())
        if marks.beats_aasm:
            button = self._buttons.addButton(
                tr("Make It the &Default Detector"), QDialogButtonBox.ButtonRole.ActionRole
            )
            button.setToolTip(tr("Score every night that is opened or listed with this model"))
            button.setAutoDefault(False)
            button.clicked.connect(self._choose_as_default)

    def _choose_as_default(self) -> None:
        self.default_chosen.emit(self._output)
        self.accept()

    def done(self, result: int) -> None:
        self._workers.shut_down()
        super().done(result)


def _table(marks: Marks) -> str:
    def row(cell: str, title: str, *figures: str) -> str:
        cells = "".join(
            f'<{cell} width="150" align="right">{escape(local_decimal(figure))}</{cell}>' for figure in figures
        )
        return f"<tr><td>{escape(translate(title))}</td>{cells}</tr>"

    rows = (row("th", "", tr("Model (learned)"), tr("Rules (aasm)")), *(row("td", *each) for each in marks.rows()))
    return f"<table>{''.join(rows)}</table>"
