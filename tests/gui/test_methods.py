import csv

from PySide6.QtWidgets import QFileDialog, QLabel


def test_running_a_method_opens_its_panel_and_offers_its_numbers(user, tmp_path, monkeypatch, qtbot):
    window, panel = user.window, user.window.docks.method
    assert not panel.isVisible()
    assert not window.commands.method_numbers.isEnabled()
    window.controllers.rules.run_detector("ar-features")
    user.wait()
    assert panel.isVisible()
    qtbot.waitUntil(lambda: "STR" in panel.findChild(QLabel).text())

    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "numbers"), ""))
    window.commands.method_numbers.trigger()
    user.wait()
    rows = list(csv.DictReader((tmp_path / "numbers.csv").read_text().splitlines()))
    assert [row["verdict"] for row in rows] == [w.label for w in user.session.scorings["ar-features"].windows]
    assert {"ei", "fzx_hz", "far_hz", "str"} <= rows[0].keys()

    window.controllers.detection.remove("ar-features")
    assert not window.commands.method_numbers.isEnabled()
