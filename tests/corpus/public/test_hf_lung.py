import pytest
from helpers import spans, write_audio

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation


def write(folder, name, *marks):
    write_audio(folder / f"{name}.wav", 9)
    lines = [f"{label} 00:00:0{start:.3f} 00:00:0{end:.3f}\n" for label, start, end in marks]
    (folder / f"{name}_label.txt").write_text("".join(lines))


def test_phases_take_the_sounds_on_them_and_dates_are_patients(tmp_path):
    write(
        tmp_path, "train/steth_20200101_10_00_00", ("I", 0, 1), ("E", 1, 2), ("Rhonchi", 0.99, 2), ("D", 4, 5)
    )
    write(
        tmp_path, "train/steth_20200101_11_00_00", ("I", 0, 1), ("E", 1, 2), ("Wheeze", 0.5, 2), ("D", 1, 2)
    )
    write(tmp_path, "test/trunc_2020-01-02-10-00-00-L1_1", ("E", 1, 2), ("Stridor", 1, 2), ("Wheeze", 1, 2))
    corpus = read_corpus(tmp_path)
    assert [(r.patient[8:], r.part, r.device, spans(r.events)) for r in corpus.recordings] == [
        ("20200101", "train", "Litt3200", [(0, 1, "normal"), (1, 2, "rhonchi"), (4, 5, "crackle")]),
        ("20200101", "train", "Litt3200", [(0, 1, "wheeze"), (1, 2, "both")]),
        ("20200102", "test", "HF-Type-1", [(1, 2, "wheeze")]),
    ]
    assert corpus.warnings == []
    assert corpus.recordings[1].annotations == (
        Annotation(0, 1, "inhale", "breath"),
        Annotation(0.5, 2, "wheeze"),
        Annotation(1, 2, "crackle"),
        Annotation(1, 2, "exhale", "breath"),
    )
    (file,) = respiro_tf.convert(tmp_path, tmp_path / "m.csv", to="manifest")
    before, after = ({(r.annotations, r.events) for r in c.recordings} for c in (corpus, read_corpus(file)))
    assert before == after


def test_an_unknown_label_is_named_even_on_the_first_line(tmp_path):
    write(tmp_path, "steth_20200101_10_00_00", ("Wheez", 0, 1), ("I", 0, 1))
    with pytest.raises(RespiroError, match="line 1: the label 'Wheez'"):
        read_corpus(tmp_path)
