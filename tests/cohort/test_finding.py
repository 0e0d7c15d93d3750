from apneaviewer.cohort.finding import find_nights, table_names
from apneaviewer.cohort.result import COLUMNS
from apneaviewer.formats.tables.table import write_table
from apneaviewer.formats.writing import write_scoring
from tests.analysis.plain_nights import apneas, scored, write_oximeter_file


def test_recordings_are_nights_and_their_parts_and_scorings_are_not(tmp_path):
    write_oximeter_file(tmp_path / "deep" / "ring.csv")
    write_oximeter_file(tmp_path / ".hidden" / "ring.csv")
    for name in ("events.edf", "events.csv", "events.xml"):
        write_scoring(tmp_path / name, scored(*apneas(10)))
    (tmp_path / "long.hea").write_text("long/1 1 1 100\npart 100\n")
    (tmp_path / "part.hea").write_text("part 1 1 100\npart.dat 16\n")
    (tmp_path / "notes.txt").write_text("The SpO2 probe fell off.\n")
    write_table(tmp_path / "summary.csv", COLUMNS, [[1] * len(COLUMNS)] * 3)
    (tmp_path / "broken.EDF").write_text("junk")
    found = [path.relative_to(tmp_path).as_posix() for path in find_nights(tmp_path)]
    assert found == ["broken.EDF", "deep/ring.csv", "long.hea"]


def test_a_cpap_card_has_a_night_for_each_flow_file(shared_data):
    assert [path.name[-7:] for path in find_nights(shared_data / "nights" / "cpap")] == ["BRP.edf"] * 2


def test_table_names_never_collide():
    names = table_names(["a/n.edf", "b/n.edf", "n.edf", "n.hea", "N.EDF", "n.edf.csv"])
    assert names[:2] == ["a/n.csv", "b/n.csv"]
    assert len({name.casefold() for name in names}) == 6
