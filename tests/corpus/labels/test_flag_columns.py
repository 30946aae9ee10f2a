import pytest
from helpers import write_audio

from respiro_tf import RespiroError
from respiro_tf.corpus.read import read_corpus


def label(folder, columns, *rows):
    write_audio(folder / "a.wav")
    (folder / "m.csv").write_text("\n".join([f"file,{columns}", *(f"a.wav,{row}" for row in rows)]))
    return read_corpus(folder / "m.csv").recordings[0].events[0].label


@pytest.mark.parametrize(
    ("columns", "row", "expected"),
    [
        ("Crackles,Wheezes", "Yes,TRUE", "both"),
        ("Crackles?,wheeze_present", "no,0.0", "normal"),
        ("fine crackles,hasWheeze", "x,", "fine-crackle"),
        ("normal,abnormal,rub", "0,1,1", "rub"),
    ],
)
def test_flags_make_a_label(tmp_path, columns, row, expected):
    assert label(tmp_path, columns, row) == expected


@pytest.mark.parametrize(
    ("columns", "row", "cause"),
    [
        ("crackles,wheezes", "0,", "'wheezes' must be 1 or 0"),
        ("crackles,wheezes", "0.7,0", "'crackles' must be 1 or 0"),
        ("normal,wheezes", "1,1", "is normal and wheeze at once"),
        ("normal,wheezes", "0,0", "is neither normal nor any sound"),
    ],
)
def test_a_doubtful_row_is_refused(tmp_path, columns, row, cause):
    with pytest.raises(RespiroError, match=f"line 2: {cause}"):
        label(tmp_path, columns, row)
