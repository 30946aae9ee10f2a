import datetime
import shutil
import unicodedata
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import soundfile
from helpers import write_audio
from hypothesis import given
from hypothesis import strategies as st

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation

HEADER = ["path", "label", "patient", "start", "end", "device", "part"]
PLAIN = """path,label,patient,start,end,device,part
Áudio/a b.wav,crackle,7,0.5,1.25,Eko,train
Áudio/a b.wav,both,7,61.5,62,Eko,train
c.flac,normal,8,,,Eko,test
"""
EXPECTED = [
    ("own/c.flac", "own/8", "Eko", "test", (Annotation(0, 70, "normal", exact=False),)),
    (
        "own/Áudio/a b.wav",
        "own/7",
        "Eko",
        "train",
        (Annotation(0.5, 1.25, "crackle"), Annotation(61.5, 62, "both")),
    ),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    for name in ("Áudio/a b.wav", "c.flac"):
        write_audio(folder / name, 70)
    return folder


def read(path):
    return [(r.name, r.patient, r.device, r.part, r.events) for r in read_corpus(path).recordings]


@given(
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(",;\t"),
    st.sampled_from(["", "Ward 3, 2024\n\n", "sep=;\n"]),
    st.sampled_from(
        [
            str,
            str.upper,
            lambda cell: f" {cell} ",
            lambda cell: f'"{cell}"',
            lambda cell: cell.replace("/", "\\"),
        ]
    ),
    st.permutations(range(len(HEADER))),
)
def test_a_manifest_reads_the_same_however_it_was_saved(
    folder, encoding, line_end, delimiter, title, spell, order
):
    rows = [line.split(",") for line in PLAIN.splitlines()]
    if delimiter != ",":
        rows = [[*row[:3], *(cell.replace(".", ",") for cell in row[3:5]), *row[5:]] for row in rows]
    lines = [delimiter.join(spell(row[n]) if row[n] != "Eko" else row[n] for n in order) for row in rows]
    text = title + f"\n{delimiter * 6}\n".join(lines)
    (folder / "m.csv").write_bytes(text.replace("\n", line_end).encode(encoding))
    assert read(folder / "m.csv") == EXPECTED


def test_other_spellings_of_names_times_and_labels(folder):
    accented = unicodedata.normalize("NFD", "./Áudio/a b.wav")
    text = "File Name;Class;Patient ID;Start (s);End (s);Stethoscope;Split\n"
    text += f"{accented};Crackles;7.0;0:00.5;0:01,25;Eko;Training\n"
    (folder / "m.tsv").write_text(
        text + f"{accented};Wheeze + crackle;7;1:01.5;1:02;EKO;train\n{folder}/c.flac;Normal;8;NA;NA;eko;test"
    )
    assert read(folder / "m.tsv") == EXPECTED


def test_a_workbook(folder):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("data")
    clock = datetime.time(0, 1, 1, 500_000)
    for row in (
        ["Ward 3"],
        [],
        HEADER,
        ["Áudio/a b.wav", "crackle", 7.0, 0.5, 1.25, "Eko", "train"],
        ["Áudio/a b.wav", "both", 7, clock, 62, "Eko", "train"],
        ["c.flac", "normal", "8", None, None, "Eko", "test"],
    ):
        sheet.append(row)
    book.save(folder / "m.xlsx")
    assert read(folder / "m.xlsx") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("path,label,start,end\nc.flac,normal,0,5,1,25", "line 2: has more cells"),
        ("path,label,start_frame,end_frame\nc.flac,normal,500,900", "'start_frame' is not known"),
        ("path,label,event_start,event_end\nc.flac,normal,1,2", "'event_start' is not known"),
        ("path,label,From,To\nc.flac,normal,1,2", "'From' is not known"),
        ("path,label,start,end\nc.flac,normal,400,1500", "times in seconds.*400 to 1500 s lies outside"),
        ("path,label,patient\nc.flac,normal,1\nx/../c.flac,normal,2", "line 3.*another patient"),
        ("path,label\n~gone.wav,normal", "~gone.wav: cannot be read"),
        ("path,label,start\nc.flac,normal,1", "go together"),
        ("path,label,start,end\nc.flac,normal,1,", "line 2: start and end"),
        ("path,label,patient\nc.flac,normal,", "line 2: the patient is empty"),
        ("path,label,patient\nc.flac,normal,1\nc.flac,normal,2", "line 3.*another patient"),
        ("path,label\nc.flac,normal\nc.flac,wheeze", "labelled normal and wheeze"),
        ("path,label,class\nc.flac,a,b", "both mean label"),
        ("path,label,channel\nc.flac,normal,0", "count from 1"),
        ("path,label,part\nc.flac,normal,tset", "Did you mean 'test'"),
        ('path,label\nc.flac,"normal\nc.flac,wheeze', "closing quote"),
        ("c.flac,normal", "needs a header"),
        ("path,label\ngone.wav,normal", "gone.wav: cannot be read"),
    ],
)
def test_what_is_ambiguous_is_named(folder, text, message):
    (folder / "bad.csv").write_text(text)
    with pytest.raises(RespiroError, match=message):
        read_corpus(folder / "bad.csv")


def test_a_formula_that_was_never_calculated_is_no_empty_time(folder):
    book = openpyxl.Workbook()
    for row in (HEADER[:5], ["c.flac", "crackle", 7, "=1/2", "=3/2"]):
        book.active.append(row)
    book.save(folder / "formula.xlsx")
    with pytest.raises(RespiroError, match="row 2: a time is a formula"):
        read_corpus(folder / "formula.xlsx")


def test_other_columns_and_a_spreadsheets_leftovers_do_no_harm(folder):
    (folder / "a.csv").write_text("path,label,gender,days_since_onset\nc.flac,normal,1,4")
    book = openpyxl.Workbook()
    for row in (["path", "label", "start", "end", "age"], ["c.flac", "normal", "#N/A", "#N/A", 3]):
        book.active.append(row)
    book.active["E3"] = "=AVERAGE(E2:E2)"
    book.save(folder / "a.xlsx")
    whole = (Annotation(0, soundfile.info(folder / "c.flac").duration, "normal", exact=False),)
    assert [events for name in ("a.csv", "a.xlsx") for *_, events in read(folder / name)] == [whole] * 2


def test_one_file_is_one_recording_however_its_path_is_written(folder, monkeypatch):
    monkeypatch.chdir(folder)
    text = (
        f"path,label,start,end,therapy_start,gender\nc.flac,normal,0,1,2019,1\n{folder}/c.flac,wheeze,1,2,,"
    )
    Path("twice.csv").write_text(text)
    assert [len(events) for *_, events in read(Path("twice.csv"))] == [2]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("crackle,0,1\nc.flac,wheeze,0,1", "counts as both"),
        ("crackle,0,1\nc.flac,wheeze,,", "missing"),
    ],
)
def test_labels_that_contradict_each_other_are_named(folder, rows, warning):
    (folder / "odd.csv").write_text(f"path,label,start,end\nc.flac,{rows}")
    assert warning in read_corpus(folder / "odd.csv").warnings[-1]


def test_inspect_counts_a_validation_part(folder):
    (folder / "parts.csv").write_text(
        "path,label,part\nc.flac,normal,train\nÁudio/a b.wav,wheeze,val", "utf-8"
    )
    parts = respiro_tf.inspect(folder / "parts.csv")["parts"]
    assert (parts["train"]["recordings"], parts["train"]["validation"]["recordings"]) == (2, 1)


def test_channels_and_warnings(tmp_path):
    write_audio(tmp_path / "a.wav", channels=3)
    shutil.copy(tmp_path / "a.wav", tmp_path / "copy.wav")
    soundfile.write(tmp_path / "nan.wav", np.array([0, np.nan]), 1000, "FLOAT")
    (tmp_path / "m.csv").write_text(
        "path,label,channel,age\na.wav,normal,1\na.wav,crackle,3\ncopy.wav,normal,1\nnan.wav,normal,1"
    )
    corpus = read_corpus(tmp_path / "m.csv")
    np.testing.assert_array_equal(
        load_recording(corpus.recordings[1], 1000), soundfile.read(tmp_path / "a.wav")[0][:, 2]
    )
    assert corpus.recordings[0].patient == corpus.recordings[1].patient
    for expected in ("ignored: age", "may be inflated", "a.wav = copy.wav", "nan.wav: The audio holds NaN"):
        assert any(expected in warning for warning in corpus.warnings), expected


def test_the_bundled_model_adapts_to_a_users_own_labels(corpus, tmp_path, caplog):
    rows = [
        f"{r.path},{'clear' if e.label == 'normal' else '=Noisy<b>'},{r.patient[-3:]},{e.start},{e.end}"
        for r in read_corpus(corpus).recordings
        for e in r.events
    ]
    (tmp_path / "m.csv").write_text("\n".join(["path,label,patient,start,end", *rows]))
    respiro_tf.train(
        "adapt",
        tmp_path / "m.csv",
        tmp_path / "run",
        epochs=6,
        settings={"train.batch_size": 16, "stages.folds": None},
    )
    scores = respiro_tf.evaluate(tmp_path / "run", tmp_path / "m.csv")
    assert (scores["labels"], scores["split"], scores["shared_patients"]) == (
        ["clear", "=noisy<b>"],
        "patient",
        0,
    )
    assert scores["score"] > 0.75
    assert ",'=noisy<b>," in next(tmp_path.glob("run/predictions/test*")).read_text()
    with pytest.raises(RespiroError, match="cannot be used for sound-2"):
        respiro_tf.train("adapt", tmp_path / "m.csv", tmp_path / "other", settings={"task": "sound-2"})
