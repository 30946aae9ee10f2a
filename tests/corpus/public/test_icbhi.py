import shutil
from collections import Counter

import numpy as np
import pytest
import soundfile
from helpers import spans

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.public import icbhi
from respiro_tf.corpus.read import read_corpora, read_corpus
from respiro_tf.corpus.types import Annotation

CYCLES = [(0.036, 0.5, "normal"), (0.5, 1.25, "crackle"), (1.25, 2.0, "both")]


def write_recording(folder, name="101_1b1_Al_sc_Meditron", annotation="0\t1\t0\t1\n"):
    folder.mkdir(parents=True, exist_ok=True)
    soundfile.write(folder / f"{name}.wav", np.zeros(8000), 4000)
    (folder / f"{name}.txt").write_text(annotation)


def test_the_published_counts_and_faults(real_data):
    summary = respiro_tf.inspect(real_data / "icbhi-part")
    assert summary["parts"] == {
        "train": {
            "recordings": 243,
            "patients": 67,
            "events": 2171,
            "labels": {"normal": 1347, "crackle": 471, "wheeze": 231, "both": 122},
        },
        "test": {
            "recordings": 188,
            "patients": 47,
            "events": 1503,
            "labels": {"normal": 1007, "crackle": 250, "wheeze": 200, "both": 46},
        },
    }
    assert ["226" in summary["warnings"][0], "218" in summary["warnings"][1]] == [True, True]
    diseases = respiro_tf.inspect(real_data / "icbhi-part", task="disease-3")["parts"]["train"]["labels"]
    assert diseases == {"healthy": 18, "chronic": 163, "non-chronic": 62}


def test_all_920_annotations(real_data):
    labels = Counter(
        e.label
        for file in real_data.glob("icbhi-annotations/[0-9]*.txt")
        for e in icbhi.read_annotation(file)
    )
    assert labels == {"normal": 3642, "crackle": 1864, "wheeze": 886, "both": 506}


def test_lists_as_users_have_them(real_data):
    for file in real_data.glob("as-found/split-*/*"):
        assert Counter(icbhi.read_split([file])[0].values()) == {"train": 539, "test": 381}
    official = icbhi.read_diagnoses([real_data / "icbhi-part/ICBHI_Challenge_diagnosis.txt"])
    assert len(official) == 126
    assert [icbhi.read_diagnoses([file]) for file in real_data.glob("as-found/diagnosis-*/*")] == [
        official
    ] * 2


@pytest.mark.parametrize(
    "text",
    [
        "0.036\t0.5\t0\t0\n0.5\t1.25\t1\t0\n1.25\t2\t1\t1",
        "Cycles, 2024\n\nstart;end;crackles;wheezes\n0,036;0,5;0;0\n;;;\n0,5;1,25;1;0\n1,25;2;1;1;\n",
        '"0.036", "0.5", 0, 0\n0.5, 1.25, TRUE, FALSE\n0:01.25,0:02,1.0,1.0\n',
        "0.036\t0.5\tFALSE\tno\n0.5\t1.25\t1\t0\n1.25\t2\t1\t1",
        "  0,036  0,5 0 0 \n0,5 1,25 1 0\n# checked\n1,25 2 1 1\n",
    ],
)
def test_annotations_in_any_spelling(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    assert spans(icbhi.read_annotation(tmp_path / "a.txt")) == CYCLES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("O.3\t1\t0\t0\n1\t2\t0\t0", "line 1: start and end"),
        ("0\t1\t0\t0\n1\t2\t0", "line 2: expected 4 columns"),
        ("0\t1\t2\t0", "line 1: crackles and wheezes"),
        ("0\t1\tO\tl\n1\t2\t0\t0", "line 1: crackles and wheezes"),
        ("0,5,1,25,1,0", "line 1: expected 4 columns"),
        ("#REF!\t1\t0\t0\n1\t2\t0\t0", "line 1: start and end"),
        ("start,end,wheezes,crackles\n0,1,1,0", "line 1: the columns must come in the order"),
        ("Elements contained in the names", "found no row"),
    ],
)
def test_a_bad_row_is_named(tmp_path, text, message):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(RespiroError, match=message):
        icbhi.read_annotation(tmp_path / "a.txt")


def test_a_note_that_is_named_like_a_list_is_passed_over(tmp_path, caplog):
    write_recording(tmp_path)
    (tmp_path / "train_test.txt").write_text("101_1b1_Al_sc_Meditron\ttest")
    (tmp_path / "notes_on_split.txt").write_text("We use the official one.")
    assert read_corpus(tmp_path).recordings[0].part == "test"
    assert "notes_on_split.txt" in caplog.text


@pytest.mark.parametrize("given", [".", "audio_and_txt_files"])
def test_the_kaggle_layout(tmp_path, given):
    write_recording(tmp_path / "audio_and_txt_files")
    (tmp_path / "audio_and_txt_files/._101_1b1_Al_sc_Meditron.txt").write_bytes(b"\0\5\x16\7")
    (tmp_path / "filename_format.txt").write_text("Patient number (101,102,...,226)")
    (tmp_path / "patient_diagnosis.csv").write_text("101,URTI\r\n")
    corpus = read_corpus(tmp_path / given)
    assert [(r.diagnosis, r.part, r.annotations) for r in corpus.recordings] == [
        ("urti", None, (Annotation(0, 1, "breath", "breath"), Annotation(0, 1, "wheeze", exact=False)))
    ]
    with pytest.raises(RespiroError, match="--split patient"):
        respiro_tf.train("quick", tmp_path / given, tmp_path / "run")


def test_an_early_release_takes_its_devices_from_the_split_list(tmp_path):
    write_recording(tmp_path, "101_1b1_Al_sc_AKGC417L")
    (tmp_path / "filename_differences.txt").write_text("'101_1b1_Al_sc_AKGC417L'\n")
    assert read_corpus(tmp_path).recordings[0].device == "unknown"
    (tmp_path / "train_test.txt").write_text("101_1b1_Al_sc_Meditron\ttest\n")
    corpus = read_corpus(tmp_path)
    assert (corpus.recordings[0].device, corpus.recordings[0].part) == ("Meditron", "test")
    assert "wrong device" in corpus.warnings[0]


def test_a_list_that_contradicts_itself_is_refused(tmp_path):
    (tmp_path / "s.txt").write_text("101_1b1_Al_sc_Meditron\ttest\n101_1b1_Al_sc_AKGC417L\ttrain\n")
    with pytest.raises(RespiroError, match=r"line 2.*as test and as train"):
        icbhi.read_split([tmp_path / "s.txt"])


def test_nothing_is_left_out_in_silence(tmp_path):
    write_recording(tmp_path, annotation="0\t1\t0\t0\n1.5\t1\t0\t0\n1\t2.5\t1\t0\n3\t4\t0\t0\n")
    for patient, lost in ((102, ".txt"), (103, ".wav"), (104, None)):
        write_recording(tmp_path, f"{patient}_1b1_Al_sc_Meditron")
        if lost:
            (tmp_path / f"{patient}_1b1_Al_sc_Meditron{lost}").unlink()
    (tmp_path / "104_1b1_Al_sc_Meditron.wav").write_bytes(b"RIFF")
    corpus = read_corpus(tmp_path)
    assert [spans(r.events) for r in corpus.recordings] == [[(0, 1, "normal"), (1, 2, "crackle")]]
    for expected in (
        "102_1b1",
        "103_1b1",
        "104_1b1",
        "1.5 to 1 s does not end",
        "is trimmed",
        "3 to 4 s lies outside",
    ):
        assert any(expected in warning for warning in corpus.warnings), expected


def test_a_copy_counts_once_and_a_differing_one_is_refused(tmp_path):
    write_recording(tmp_path / "a")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    assert len(read_corpus(tmp_path).recordings) == 1
    with pytest.raises(RespiroError, match="repeats"):
        read_corpora([tmp_path / "a", tmp_path / "b"])
    write_recording(tmp_path / "b", annotation="0\t1\t1\t1\n")
    with pytest.raises(RespiroError, match="share a name but differ"):
        read_corpus(tmp_path)


@pytest.mark.parametrize(
    "text", ["Healthy and ill, 2017\nID;Class;Note\n101;COPD;seen twice", "class\tid\ncopd\t101", "101 COPD"]
)
def test_lists_with_other_columns_or_in_the_other_order(tmp_path, text):
    (tmp_path / "d.txt").write_text(text)
    assert icbhi.read_diagnoses([tmp_path / "d.txt"]) == {"101": "copd"}
