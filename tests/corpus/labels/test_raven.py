import time

import pytest
from helpers import spans, write_audio
from label_samples import EVENTS, RAVEN_HEADER, ROWS, raven

from respiro_tf import RespiroError
from respiro_tf.corpus.labels import format_module
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation


def read(folder, text, name="chest.Table.1.selections.txt", channels=1):
    write_audio(folder / "chest.wav", 6, channels)
    (folder / name).parent.mkdir(exist_ok=True)
    (folder / name).write_text(text)
    return read_corpus(folder)


@pytest.mark.parametrize(
    "name",
    [
        "chest.txt",
        "CHEST.wav.Table.12.selections.txt",
        "chest.mine.selections.txt",
        "Selections/chest.selections.txt",
    ],
)
def test_a_table_is_found_under_its_usual_names(tmp_path, name):
    assert read(tmp_path, raven(), name).recordings[0].events == EVENTS


def test_a_table_is_not_given_to_audio_of_a_shorter_name(tmp_path):
    with pytest.raises(RespiroError, match="not found"):
        read(tmp_path, raven(), "chest.2.Table.1.selections.txt")


def test_a_table_stays_with_its_own_patients_folder(tmp_path):
    for name in ("p1/chest.wav", "p2/chest.wav", "p2/back.wav"):
        write_audio(tmp_path / name, 6)
    (tmp_path / "p1/back.selections.txt").write_text(raven())
    (tmp_path / "p1/all.txt").write_text(raven([(1, 2, "D:\\chest.wav\trub")], "Begin Path\tLabel"))
    assert [recording.name for recording in read_corpus(tmp_path).recordings] == ["own/p1/chest.wav"]


def test_a_recordings_tables_add_up_and_unlabelled_selections_are_named(tmp_path):
    (tmp_path / "chest.Table.2.selections.txt").write_text(raven([ROWS[2], (5, 5.5, "")]))
    corpus = read(tmp_path, raven(ROWS[:2]))
    assert corpus.recordings[0].events == EVENTS and "5 to 5.5 s" in corpus.warnings[-1]


@pytest.mark.parametrize(
    ("columns", "cells"), [("Peak Freq (Hz)\tGeräusch", "3\t{}"), ("Notes\tLabel", "x\t{}")]
)
def test_the_column_of_labels_is_found_and_named(tmp_path, columns, cells):
    corpus = read(tmp_path, raven([(s, e, cells.format(label)) for s, e, label in ROWS], columns))
    assert corpus.recordings[0].events == EVENTS and columns.split("\t")[1] in corpus.warnings[-1]


def test_a_table_of_several_files_is_split_by_its_offsets(tmp_path):
    write_audio(tmp_path / "b.wav")
    rows = [(1, 2, "C:\\ward\\chest.wav\t1.0\twheeze"), (6.5, 7.25, "C:\\ward\\b.wav\t0.5\tnormal")]
    corpus = read(tmp_path, raven(rows, "Begin Path\tFile Offset (s)\tAnnotation"))
    assert [r.events for r in corpus.recordings] == [
        (Annotation(0.5, 1.25, "normal"),),
        (Annotation(1, 2, "wheeze"),),
    ]


def test_a_selection_is_of_its_channel_or_of_the_mix(tmp_path):
    rows = [(1, 2, 0), (2, 1, 2), (2, 2, 2)]
    text = "".join(f"\n{n}\tWaveform 1\t{channel}\t{s}\t{s + 1}\t0\t9\trub" for n, channel, s in rows)
    corpus = read(tmp_path, f"{RAVEN_HEADER}\tAnnotation{text}", channels=2)
    assert {r.channel: [e.start for e in r.events] for r in corpus.recordings} == {2: [0], None: [2]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (raven([(1, 2, "a\tb")], "First\tSecond"), "line 1: any of First, Second"),
        (raven([(1, 2, "")]), "line 1: no column has labels"),
        (raven([(1, 2, "a.wav\tx"), (7, 8, "b.wav\tx")], "Begin File\tLabel"), "line 2.*File Offset"),
        (raven().replace("1.500000000", "1e999"), "line 4: the times must be seconds"),
        (raven().replace(" 1\t1\t", " 1\t0\t"), "line 2.*count from 1"),
        (raven().replace("\t", ",").replace(".", ","), "line 2: has more cells"),
    ],
    ids=range(6),
)
def test_what_is_ambiguous_is_named(tmp_path, text, message):
    with pytest.raises(RespiroError, match=message):
        read(tmp_path, text)


def test_a_header_of_many_brackets_is_read_in_time(tmp_path):
    (tmp_path / "chest.txt").write_text(raven(columns="(" * 120_000 + "x"))
    started = time.process_time()
    (annotation,) = format_module("raven").read(tmp_path / "chest.txt", [])
    assert spans(annotation.stated) == ROWS and time.process_time() - started < 2
