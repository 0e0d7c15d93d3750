import csv
import errno
from dataclasses import replace

import numpy as np
import pyedflib
import pytest
import wfdb

from apneaviewer.formats import writing
from apneaviewer.formats.edf.writer import write_edf_recording
from apneaviewer.formats.reading import read_recording, read_scoring_file
from apneaviewer.formats.writing import write_excerpt, write_scoring
from apneaviewer.model import (
    ApneaViewerError,
    Canceled,
    Channel,
    Episode,
    EpisodeType,
    Hypnogram,
    Origin,
    Recording,
    Scoring,
    Stage,
    Status,
    WindowLabel,
)
from tests.formats.made import SCORINGS, edf_bytes, put, stamps

SUFFIXES = [".csv", ".edf", ".ann", ".xml"]
APNEA = Episode(60, 18, EpisodeType.OBSTRUCTIVE_APNEA)
LONG_NOTE = "Réveil très bref, µ-Änderung & <b>ß</b>; ніч (déjà vu) " * 6 + "fin"


@pytest.fixture(scope="module")
def large():
    """Episodes of every type, which overlap."""
    types = [kind for kind in EpisodeType if kind is not EpisodeType.OTHER]
    episodes = [Episode(i * 5.125, 10 + i % 7, types[i % len(types)]) for i in range(4997)]
    episodes += [
        Episode(7, 3, EpisodeType.OTHER, "Étiquette inconnue, plus longue que quarante octets"),
        Episode(8, 3, EpisodeType.ARTIFACT, channel="Température"),
        replace(APNEA, note=LONG_NOTE),
    ]
    return Scoring("large", tuple(episodes), hypnogram=Hypnogram(tuple(Stage) * 3 + (Stage.N2,) * 2, 15))


def essence(scoring):
    episodes = [(e.onset_s, e.duration_s, e.type, e.title, e.channel, e.note) for e in scoring.episodes]
    return episodes, scoring.windows, scoring.hypnogram


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_5000_episodes_with_accented_text_read_back_equal(night, tmp_path, large, suffix):
    path = tmp_path / f"résumé 1{suffix}"
    assert write_scoring(path, large, night) == []
    assert essence(read_scoring_file(path, night)) == essence(large)
    if suffix == ".edf":
        with pyedflib.EdfReader(str(path)) as reader:
            assert reader.getStartdatetime() == night.start
            texts = list(reader.readAnnotations()[2])
    elif suffix == ".ann":
        texts = [note[1:] for note in wfdb.rdann(str(path.with_suffix("")), "ann").aux_note if note.startswith("(")]
    else:
        return
    assert texts.count("Hypopnea") == sum(episode.type is EpisodeType.HYPOPNEA for episode in large.episodes)
    assert any(text.startswith("Étiquette inconnue") for text in texts)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("verdicts", [(), (True, True, False, None)], ids=["empty", "windows"])
def test_scorings_without_episodes_read_back_equal(tmp_path, suffix, verdicts):
    scoring = Scoring("", windows=tuple(WindowLabel(60 * i, 60, str(v), v) for i, v in enumerate(verdicts)))
    write_scoring(tmp_path / f"a{suffix}", scoring)
    assert essence(read_scoring_file(tmp_path / f"a{suffix}")) == essence(scoring)


def test_a_table_keeps_measures_and_status(tmp_path):
    episode = replace(APNEA, spo2_nadir=88.5, desaturation=4, pulse=61, confidence=0.5, status=Status.ACCEPTED)
    write_scoring(tmp_path / "a.csv", Scoring("", (episode,)))
    assert read_scoring_file(tmp_path / "a.csv").episodes == (episode,)


def test_what_is_left_out_is_said(tmp_path):
    episodes = (replace(APNEA, onset_s=-40), replace(APNEA, onset_s=-8), replace(APNEA, status=Status.REJECTED))
    rejected, early = write_scoring(tmp_path / "a.edf", Scoring("", episodes))
    assert "1 rejected" in rejected
    assert "cut off" in early
    assert [(e.onset_s, e.duration_s) for e in read_scoring_file(tmp_path / "a.edf").episodes] == [(0, 10)]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-x", "@SUM(A1)", "'quoted", " =1", "a;=1+1"])
def test_a_spreadsheet_takes_no_text_for_a_formula(tmp_path, text):
    path = tmp_path / "a.csv"
    write_scoring(path, Scoring("", (Episode(1, 2, EpisodeType.OTHER, text, note=text),)))
    for delimiter in ",;":
        rows = csv.reader(path.read_text(encoding="utf-8").splitlines(), delimiter=delimiter)
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)
    [episode] = read_scoring_file(path).episodes
    assert episode.label == episode.note == text


@pytest.mark.parametrize("name", ["night.edf", "night.csv", "other.edf", "source.xml"])
def test_no_source_is_replaced(night, tmp_path, name):
    put(tmp_path / "night.csv", SCORINGS["table"])
    put(tmp_path / "other.edf", edf_bytes())
    scoring = read_scoring_file(put(tmp_path / "source.xml", SCORINGS["nsrr"]))
    before = (tmp_path / name).read_bytes()
    with pytest.raises(ApneaViewerError, match="never replaced"):
        write_scoring(tmp_path / name, scoring, night)
    assert (tmp_path / name).read_bytes() == before


def test_a_failed_export_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    def fill_disk(path, *_):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setitem(writing.EXPORT_FORMATS, "csv", replace(writing.EXPORT_FORMATS["csv"], write=fill_disk))
    path = put(tmp_path / "a.csv", "earlier")
    with pytest.raises(ApneaViewerError, match=r"a\.csv.*No space"):
        write_scoring(path, Scoring(""))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_a_recording_reads_back_with_all_its_annotations(tmp_path, large):
    wave = 123.456 * np.sin(np.arange(2400) / 5)
    channels = (
        Channel.from_values("Flow", "V", 4, wave * 1e-4),
        Channel.from_values("SpO2", "%", 0.5, np.full(300, 97)),
    )
    write_edf_recording(tmp_path / "a.edf", Recording("", channels, 600, simulated=True), large)
    recording = read_recording(tmp_path / "a.edf")
    assert recording.channels[0].read().values == pytest.approx(wave * 1e-4, abs=1e-6)
    assert recording.channels[1].read().values.tolist() == [97] * 300
    assert (recording.simulated, recording.embedded.origin, recording.clock) == (True, Origin.SIMULATION, None)
    assert essence(recording.embedded) == essence(large)


def test_an_excerpt_has_its_episodes_and_no_identifiers(night, tmp_path):
    episodes = (
        replace(APNEA, note="Surname woke"),
        Episode(70, 1, EpisodeType.OTHER, "Surname"),
        replace(APNEA, onset_s=300),
    )
    path = tmp_path / "excerpt.edf"
    write_excerpt(path, night, Scoring("Surname", episodes), (50, 110))
    for secret in (b"Surname", b"4711", b"1961", b"Ward", b"2021", b"14.03", b"23.55", b"night"):
        assert secret not in path.read_bytes()
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.readSignal(0) == pytest.approx(night.channels[0].read(50, 110).values, abs=1e-3)
        assert [list(column) for column in reader.readAnnotations()] == [[10], [18], ["Obstructive apnea"]]


def test_a_gap_in_an_excerpt_is_marked(tmp_path):
    recording = read_recording(put(tmp_path / "a.edf", edf_bytes(notes=stamps(0, 1, 5, 6))))
    write_excerpt(tmp_path / "b.edf", recording, Scoring(""), (1, 7))
    [gap] = read_recording(tmp_path / "b.edf").embedded.episodes
    assert (gap.onset_s, gap.end_s, gap.type) == (1, 4, EpisodeType.ARTIFACT)


def test_an_excerpt_fills_its_last_record_with_signal_or_marks_it(tmp_path):
    flow = 5000 + np.sin(np.arange(400))
    channels = (Channel.from_values("Flow", "", 4, flow), Channel.from_values("Slow", "", 0.1, np.ones(10)))
    recording, path = Recording("", channels, 100), tmp_path / "a.edf"
    write_excerpt(path, recording, Scoring(""), (0, 25))
    assert read_recording(path).channels[0].read().values == pytest.approx(flow[:120], abs=2e-3)
    write_excerpt(path, recording, Scoring(""), (85, 100))
    [padding] = read_recording(path).embedded.episodes
    assert (padding.onset_s, padding.end_s, padding.type) == (15, 20, EpisodeType.ARTIFACT)


def test_a_canceled_excerpt_leaves_nothing(night, tmp_path):
    def cancel(_):
        raise Canceled

    with pytest.raises(Canceled):
        write_excerpt(tmp_path / "excerpt.edf", night, Scoring(""), (0, 60), progress=cancel)
    assert list(tmp_path.iterdir()) == [night.path]
