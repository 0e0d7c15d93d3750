from dataclasses import dataclass

import pytest

from apneaviewer.storage.documents import DamagedFileError, read_document, write_document
from apneaviewer.storage.records import from_plain, to_plain
from apneaviewer.storage.safe_file import SafeFile


def renaming(version, content):
    return {"length_s": content["length"], "from": version}


def test_a_migration_gets_the_version_of_an_older_file_only(tmp_path):
    write_document(old := tmp_path / "old.json", "thing", 1, {"length": 3})
    write_document(new := tmp_path / "new.json", "thing", 2, {"length_s": 4})
    assert SafeFile(old, "thing", 2, renaming).load(dict) == {"length_s": 3, "from": 1}
    assert SafeFile(new, "thing", 2, renaming).load(dict) == {"length_s": 4}


def test_a_file_that_its_migration_cannot_follow_is_called_damaged(tmp_path):
    write_document(path := tmp_path / "old.json", "thing", 1, {})
    with pytest.raises(DamagedFileError, match="format version"):
        read_document(path, "thing", 2, renaming)


def test_a_value_left_out_keeps_its_meaning_when_the_default_changes():
    @dataclass(frozen=True)
    class Hypnogram:
        epoch_s: float = 20.0  # version 1 left out 30

    assert from_plain(Hypnogram, {}).epoch_s == 30
    assert from_plain(Hypnogram, to_plain(Hypnogram())).epoch_s == 20
