import pytest

from respiro_tf import RespiroError
from respiro_tf.text import read_text, shell_command, to_number, to_seconds


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_reads_the_same_in_any_encoding(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(f"café{line_end}two".encode(encoding))
    assert read_text(tmp_path / "a") == "café\ntwo"


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(RespiroError, match=r"gone\.txt: cannot be read"):
        read_text(tmp_path / "gone.txt")


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("1.5", 1.5),
        ("1,5", 1.5),
        (".5", 0.5),
        ("1e-3", 0.001),
        ("1:02.5", 62.5),
        ("1:00:02,5", 3602.5),
        ("1:75", None),
    ],
)
def test_times(cell, seconds):
    assert to_seconds(cell) == seconds


@pytest.mark.parametrize("cell", ["nan", "inf", "1.2.3", "1,234.5", "", "1_0"])
def test_what_is_not_plainly_a_number_is_refused(cell):
    assert to_number(cell) is None


@pytest.mark.parametrize(
    ("platform", "expected"),
    [("linux", r"respiro 'C:\runs\a' 'R&D' 'my data\'"), ("win32", r'respiro C:\runs\a "R&D" "my data\\"')],
)
def test_a_command_is_quoted_for_the_systems_shell(monkeypatch, platform, expected):
    monkeypatch.setattr("sys.platform", platform)
    assert shell_command(["respiro", "C:\\runs\\a", "R&D", "my data\\"]) == expected
