import pytest
from helpers import spans, write_audio
from label_samples import EVENTS, ROWS, SAMPLES, short_textgrid

from respiro_tf import RespiroError
from respiro_tf.corpus.read import read_corpus


def read(folder, text):
    write_audio(folder / "left chest.wav", 6)
    (folder / "left_chest.TextGrid").write_text(text, "utf-8")  # Praat respells the name.
    return read_corpus(folder)


def test_tiers_of_sounds_are_joined_and_others_are_named(tmp_path):
    text = short_textgrid(a=ROWS[:2], notes=[(0, 6, "child cries")], peaks=[(1, "x")], b=ROWS[2:])
    corpus = read(tmp_path, text)
    assert corpus.recordings[0].events == EVENTS
    assert "'notes' names no lung sound" in corpus.warnings[1] and "'peaks' has points" in corpus.warnings[2]


def test_signs_exponents_and_texts_of_several_lines(tmp_path):
    corpus = read(tmp_path, short_textgrid(a=[(-0.5, "5e-1", 'a ""b""\n! 3'), (0.5, 6, "xmin = 2")]))
    assert spans(corpus.recordings[0].events) == [(0, 0.5, 'a "b" ! 3'), (0.5, 6, "xmin = 2")]


@pytest.mark.parametrize("sample", ["praat-long", "praat-short"])
def test_a_cut_off_file_is_never_read_as_a_shorter_one(tmp_path, sample):
    text = SAMPLES[sample][1]
    for length in range(0, len(text) - 2, 7):
        with pytest.raises(RespiroError, match=r"left_chest\.TextGrid, line \d+"):
            read(tmp_path, text[:length])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("size = 7", "size = 6", "line 40.*follows the last interval"),
        ("size = 7", "size = 1e15", "cut off"),
        ("xmax = 0.9", "xmax = --undefined--", "line 21: expected a number"),
        ('"wheeze"', "wheeze", "expected a text"),
        ('"TextGrid"', '"Pitch"', "not a TextGrid"),
        ('File type = "ooTextFile"', "ooBinaryFile\bTextGrid", "binary"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(RespiroError, match=message):
        read(tmp_path, SAMPLES["praat-long"][1].replace(old, new))
