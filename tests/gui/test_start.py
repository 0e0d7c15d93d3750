"""What is slow to import stays off the path to the first picture."""

import json
import subprocess
import sys

from tests.gui.test_panes import write_polysomnogram

SLOW = {"scipy", "pyqtgraph", "wfdb", "pyedflib", "pandas", "matplotlib", "openpyxl", "yasa", "lightgbm", "mne"}
PROGRAM = """
import json, os, sys
from apneaviewer.cli import run
from apneaviewer.gui.common import workers
from apneaviewer.gui.traces.view import TraceView

def paint_and_tell(pane, event, paint=TraceView.paintEvent):
    paint(pane, event)
    if pane.page.rows and all(row.data for row in pane.page.rows):
        print(json.dumps(list(sys.modules)), flush=True)
        os._exit(0)

TraceView.paintEvent = paint_and_tell
# The jobs that wait for the first picture wait for good here, however slow the machine is.
workers._PAINT_FIRST_MS, workers._LONGEST_HOLD_S = 100_000, 100
run(sys.argv[1:])
"""


def test_a_polysomnogram_is_painted_before_any_slow_library_is_imported(tmp_path):
    command = [sys.executable, "-c", PROGRAM, write_polysomnogram(tmp_path / "night.edf")]
    modules = json.loads(subprocess.run(command, capture_output=True, check=True, timeout=100).stdout)
    assert {name.partition(".")[0] for name in modules} & SLOW == set()
    assert [name for name in modules if name.startswith(("apneaviewer.report", "apneaviewer.gui.training"))] == []
