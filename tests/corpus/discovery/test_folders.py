import pytest
from helpers import write_audio

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.discovery.beside import annotated_events
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation


def read(path):
    return [(r.name, r.patient, r.device, r.part, r.events) for r in read_corpus(path).recordings]


def test_a_manifest_among_class_folders_is_pointed_out(tmp_path):
    for name in ("ward/a.wav", "home/b.wav"):
        write_audio(tmp_path / name)
    (tmp_path / "m.csv").write_text("path,label\nward/a.wav,normal\nhome/b.wav,wheeze")
    assert "m.csv is not read" in read_corpus(tmp_path).warnings[-1]


@pytest.mark.parametrize("line", ["0.5\t1.5\t", "0.5s\t1.5s\tcrackle"])
def test_a_faulty_label_file_does_not_make_folders_the_labels(tmp_path, line):
    for name in ("p1/a.wav", "p2/b.wav"):
        write_audio(tmp_path / name)
    (tmp_path / "p1/a.txt").write_text("Blood pressure\n120\t80")
    assert len(read_corpus(tmp_path).recordings) == 2
    (tmp_path / "p1/a.txt").write_text(line)
    with pytest.raises(RespiroError, match=r"a\.txt, line 1"):
        read_corpus(tmp_path)


def test_one_recording_in_two_formats_with_icbhis_columns(tmp_path):
    for name in ("a.wav", "a.flac"):
        write_audio(tmp_path / name)
    (tmp_path / "a.txt").write_text("0\t1\t1\t0\n")
    found = {(patient, events) for _, patient, *_, events in read(tmp_path)}
    assert found == {("own/a.flac", (Annotation(0, 1, "crackle", exact=False),))}


def test_a_folder_for_each_class(tmp_path):
    for name in ("train/Normal/a.wav", "train/Rub/ward/b.wav", "Test/Rub/c.wav", "stray.wav"):
        write_audio(tmp_path / name)
    (tmp_path / "train/Normal/a.txt").write_text("Recorded in 2024, seated")
    (tmp_path / "train/Normal/._a.wav").write_bytes(b"\0\5\x16\7")
    summary = respiro_tf.inspect(tmp_path)
    assert {part: found["labels"] for part, found in summary["parts"].items()} == {
        "train": {"normal": 1, "rub": 1},
        "test": {"normal": 0, "rub": 1},
    }
    assert "stray.wav" in summary["warnings"][1]


def test_audacity_labels(tmp_path):
    write_audio(tmp_path / "a.wav")
    write_audio(tmp_path / "b.wav")
    (tmp_path / "a.txt").write_text(
        "0,250000\t1,000000\tFine crackle\n\\\t100.0\t900.0\n1.5\t1.5\tpoint\n", encoding="utf-16"
    )
    corpus = read_corpus(tmp_path)
    assert [r.events for r in corpus.recordings] == [(Annotation(0.25, 1, "fine-crackle"),)]
    assert "b.wav" in corpus.warnings[1] and "1.5 to 1.5 s" in corpus.warnings[2]
    assert annotated_events(tmp_path / "a.wav", 2, [])[None][0] == Annotation(0.25, 1, "fine-crackle")
    (tmp_path / "b.txt").write_text("0\t1\tnormal\n1\t2\t\n")
    with pytest.raises(RespiroError, match=r"b\.txt, line 2"):
        read_corpus(tmp_path)
