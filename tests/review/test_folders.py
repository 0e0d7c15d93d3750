from pathlib import Path

from apneaviewer.review.store import is_writable


def test_on_windows_a_folder_marked_read_only_can_be_written(tmp_path, monkeypatch):
    monkeypatch.setattr(Path, "stat", lambda path, **_: type("Marked", (), {"st_mode": 0o40555}))
    monkeypatch.setattr("sys.platform", "win32")
    answer = is_writable(tmp_path)
    monkeypatch.undo()
    assert answer
    assert not list(tmp_path.iterdir())


def test_a_folder_that_refuses_a_file_is_not_writable_whatever_its_marks_say(tmp_path, monkeypatch):
    def refuse(path, **_):
        raise PermissionError

    monkeypatch.setattr(Path, "touch", refuse)
    assert not is_writable(tmp_path)
