import csv
import io
from pathlib import Path

import pytest

from respiro_tf import RespiroError
from respiro_tf.files import atomic, csv_text, file_digest, only_writer
from respiro_tf.runs.folder import RunFolder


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


def test_a_carriage_return_stays_in_its_cell():
    text = csv_text([{"file": "a\rb.wav", "p": 1}])
    assert list(csv.reader(io.StringIO(text, newline=""))) == [["file", "p"], ["a\rb.wav", "1"]]


def test_a_link_does_not_let_in_a_second_writer(tmp_path):
    (tmp_path / "link.csv").symlink_to("a.csv")
    with (
        only_writer(tmp_path / "a.csv"),
        pytest.raises(RespiroError, match="another process"),
        only_writer(tmp_path / "link.csv"),
    ):
        pass


def test_an_error_names_the_file_and_not_its_scratch(tmp_path):
    with pytest.raises(OSError, match="out") as caught, atomic(tmp_path / "out") as scratch:
        scratch.read_text()
    assert caught.value.filename == str(tmp_path / "out")


def test_a_history_that_another_program_holds_costs_nothing(tmp_path, monkeypatch, caplog):
    def held(scratch, target, replace=Path.replace):
        if target.name == "history.csv":
            raise PermissionError(13, "Access is denied", str(scratch))
        return replace(scratch, target)

    run, rows = RunFolder(tmp_path), [{"epoch": str(n)} for n in range(4)]
    run.write_history(rows[:1])
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", held)
        run.write_history(rows[:2])
        run.write_history(rows[:3])
    assert (run.read_history(), caplog.text.count("cannot be replaced")) == (rows[:3], 1)
    run.write_history(rows)
    assert (run.read_history(), [file.name for file in tmp_path.iterdir()]) == (rows, ["history.csv"])
