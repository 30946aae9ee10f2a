import csv

import pytest

from respiro_tf.files import atomic, csv_text, file_digest


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    target = tmp_path / "a.txt"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.txt", "old")]


def test_a_folder_is_replaced_whole(tmp_path):
    for name in ("first", "second"):
        with atomic(tmp_path / "out") as scratch:
            scratch.mkdir()
            (scratch / name).touch()
    assert [file.name for file in tmp_path.rglob("*")] == ["out", "second"]


def test_the_digest_follows_the_content(tmp_path):
    (tmp_path / "a").write_text("one")
    (tmp_path / "b").write_text("one")
    assert file_digest(tmp_path / "a") == file_digest(tmp_path / "b")
    (tmp_path / "a").write_text("other")
    assert file_digest(tmp_path / "a") != file_digest(tmp_path / "b")


def test_csv_text_is_never_a_formula():
    text = csv_text([{"file": "=1+1.wav", "p": -0.5}, {"file": "a,b", "p": None}])
    assert list(csv.reader(text.splitlines())) == [["file", "p"], ["'=1+1.wav", "-0.5"], ["a,b", ""]]
