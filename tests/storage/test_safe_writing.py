import os
import stat
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from apneaviewer.model import ApneaViewerError
from apneaviewer.storage import atomic
from apneaviewer.storage.atomic import replace_in_turn, replacing
from apneaviewer.storage.safe_file import SafeFile


@pytest.mark.parametrize("exists", [True, False])
def test_of_two_computers_that_save_in_one_instant_one_is_told_that_it_did_not(tmp_path, monkeypatch, exists):
    path, together, sync = tmp_path / "work.json", Barrier(2), atomic._sync_file
    computers = {name: SafeFile(path, "thing", 1) for name in ("here", "there")}
    if exists:
        SafeFile(path, "thing", 1).save({"by": "nobody"})
        for file in computers.values():
            file.load(dict)

    def written_together(file):
        sync(file)
        if file.parent != tmp_path:
            together.wait(10)

    def save(name):
        try:
            computers[name].save({"by": name})
        except ApneaViewerError as error:
            return str(error)
        return "saved"

    monkeypatch.setattr(atomic, "_sync_file", written_together)
    with ThreadPoolExecutor(2) as pool:
        heard = dict(zip(computers, pool.map(save, computers), strict=True))
    assert heard.pop(SafeFile(path, "thing", 1).load(dict)["by"]) == "saved"
    assert "changed by someone else" in heard.popitem()[1]
    assert sorted(file.name for file in tmp_path.iterdir()) == ["work.json", "work.json.bak"]


def test_a_writer_that_stalls_in_its_turn_loses_it_and_is_told(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "_PAUSE_S", 0)
    path = tmp_path / "work.json"
    with pytest.raises(ApneaViewerError, match="cannot be written"):
        replace_in_turn(path, b"stalled", lambda: replace_in_turn(path, b"next", lambda: None))
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("work.json", b"next")]


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot sync a folder")
def test_the_folder_is_synced_after_the_rename(tmp_path, monkeypatch):
    path, synced = tmp_path / "work.json", []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((stat.S_ISDIR(os.fstat(fd).st_mode), path.exists())))
    SafeFile(path, "thing", 1).save({})
    assert synced == [(False, False), (True, True), (False, True), (True, True)]


def test_a_save_clears_what_a_crash_left_and_nothing_that_is_in_use(tmp_path):
    left, left_folder, being_written = (tmp_path / f".apneaviewer-{name}.tmp" for name in "abc")
    left_folder.mkdir()
    for file in (left, left_folder / "content", being_written, users := tmp_path / "notes.tmp"):
        file.touch()
    with replacing(tmp_path / "slow.edf") as slow:
        for file in (left, left_folder, users, slow):
            os.utime(file, (time.time() - 3600,) * 2)
        SafeFile(tmp_path / "work.json", "thing", 1).save({})
    names = {file.name for file in tmp_path.iterdir()}
    assert names == {being_written.name, "notes.tmp", "slow.edf", "work.json", "work.json.bak"}
