import shutil

import pytest
from helpers import spans, write_audio
from label_samples import short_textgrid

import respiro_tf
from respiro_tf.corpus.labels import WRITTEN
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation

W, C, N = "wheeze", "crackle", "normal"


def read(folder, *rows, header="start,end,label"):
    write_audio(folder / "a.wav", 10)
    write_audio(folder / "b.wav", 10)
    lines = [f"path,{header}", *(",".join(map(str, ["a.wav", *row])) for row in rows), "b.wav,1,2,normal"]
    (folder / "m.csv").write_text("\n".join(lines))
    return read_corpus(folder / "m.csv")


@pytest.mark.parametrize(
    ("rows", "exact"),
    [
        ([(1, 2, W), (4, 5, N)], [True, True]),
        ([(0, 8, W), (3, 3.3, C)], [True, True]),
        ([(0, 4, W), (3, 7, C), (6, 9, W)], [True, True, True]),
        ([(1, 2, W), (2, 2.5, "both"), (2.5, 3, W)], [True, True, True]),
        ([(0, 3, N), (3, 6, W), (6.01, 8, N), (8.5, 10, C)], [False] * 4),
        ([(0, 1, N), (1, 2, N), (2, 3, W)], [False] * 3),
        ([(0, 5, N), (5, 10, W), (6, 6.3, C)], [False, False, True]),
        ([(0.2, 9.5, W)], [False]),
        ([("", "", W)], [False]),
    ],
)
def test_exactness_comes_from_a_recordings_own_labels_before_overlaps_are_resolved(tmp_path, rows, exact):
    first, second = read(tmp_path, *rows).recordings
    assert [annotation.exact for annotation in first.annotations] == exact
    assert second.annotations == (Annotation(1, 2, N, exact=True),)


def test_a_file_may_say_its_tiers_and_exactness(tmp_path):
    rows = [(0, 9.5, W, "", "yes"), (1, 2, "Inspiration", "Breath", ""), (3, 4, "door", "interference", "no")]
    recording = read(
        tmp_path, *rows, (9.5, 10, N, "cycle", ""), header="start,end,label,tier,exact"
    ).recordings[0]
    assert recording.annotations == (
        Annotation(0, 9.5, W),
        Annotation(1, 2, "inhale", "breath"),
        Annotation(3, 4, "door", "interference", exact=False),
        Annotation(9.5, 10, "breath", "breath"),
        Annotation(9.5, 10, N, exact=False),
    )
    assert spans(recording.events) == [(0, 9.5, W), (9.5, 10, N)]


def test_another_tools_tier_column_is_named_and_ignored(tmp_path):
    corpus = read(tmp_path, (1, 2, W, "breath"), (3, 4, C, "default"), header="start,end,label,tier")
    assert spans(corpus.recordings[0].events) == [(1, 2, W), (3, 4, C)]
    assert "line 2: the breath tier has" in corpus.warnings[0]


def test_a_label_that_names_a_tier_is_in_it_and_stays_a_class(tmp_path):
    annotations = read(tmp_path, (1, 2, "inhale"), (4, 5, "talk")).recordings[0].annotations
    assert [(a.label, a.tier) for a in annotations if a.tier != "sound"] == [
        ("inhale", "breath"),
        ("talk", "interference"),
    ]
    labels = respiro_tf.inspect(tmp_path / "m.csv")["parts"]["unassigned"]["labels"]
    assert labels == {"inhale": 1, N: 1, "talk": 1}


def test_praats_phases_beside_its_sounds_are_kept_and_are_no_class(tmp_path):
    write_audio(tmp_path / "a.wav", 6)
    (tmp_path / "a.TextGrid").write_text(short_textgrid(phase=[(0, 2, "inhale")], lung=[(1, 1.5, W)]))
    (recording,) = read_corpus(tmp_path).recordings
    assert recording.annotations == (Annotation(0, 2, "inhale", "breath"), Annotation(1, 1.5, W))
    assert spans(recording.events) == [(1, 1.5, W)]


@pytest.mark.parametrize("form", ["manifest", *WRITTEN])
def test_convert_carries_tiers_overlaps_and_exactness_or_says_what_is_lost(tmp_path, form, caplog):
    rows = [(0, 3, N, "cycle", ""), (4, 8, W, "", "no"), (5, 6, C, "", ""), (5.5, 7, "rub", "", "")]
    rows += [(4, 6, "exhale", "breath", ""), (8, 9, "door", "interference", "")]
    before = read(tmp_path, *rows, header="start,end,label,tier,exact").recordings[0]
    file, *_ = respiro_tf.convert(tmp_path / "m.csv", tmp_path / "out", to=form)
    if form in ("audacity", "raven", "praat"):
        shutil.copy(tmp_path / "a.wav", tmp_path / "out")
    after = read_corpus(file).recordings[0]
    assert spans(after.events) == spans(before.events)
    assert (
        ("cycles, exactness" in caplog.text)
        == (form == "audacity")
        == (after.annotations != before.annotations)
    )
    assert {Annotation(4, 6, "exhale", "breath"), Annotation(8, 9, "door", "interference")} < {
        *after.annotations
    }


@pytest.mark.parametrize("times", [("", ""), (0, 10)])
def test_an_unusable_recording_is_counted_and_left_out(tmp_path, times):
    corpus = read(tmp_path, (*times, "Unusable"), (1, 2, W))
    assert [r.path.name for r in corpus.recordings] == ["b.wav"] and "scored (1): a.wav" in corpus.warnings[
        -1
    ]
    (file,) = respiro_tf.convert(tmp_path / "m.csv", tmp_path / "again.csv", to="manifest")
    assert "unusable" in file.read_text()


def test_an_unusable_stretch_is_no_class(tmp_path):
    corpus = read(tmp_path, (0, 2, "unusable"), (3, 4, W))
    assert spans(corpus.recordings[0].events) == [(3, 4, W)] and "not a class (1)" in corpus.warnings[-1]
