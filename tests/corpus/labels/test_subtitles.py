import pytest

from respiro_tf import RespiroError
from respiro_tf.corpus.labels import subtitles

CUE = "00:00:01,000 --> 00:00:02,500"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"1\n{CUE}\n\nwheeze\n", "line 4: 'wheeze' belongs to no cue"),
        ("1\n1 --> soon\nwheeze", "line 2: expected times"),
    ],
)
def test_a_broken_cue_is_refused(tmp_path, text, cause):
    (tmp_path / "a.srt").write_text(text)
    with pytest.raises(RespiroError, match=cause):
        subtitles.read(tmp_path / "a.srt", [])


def test_cues_without_empty_lines_between_them_keep_their_texts(tmp_path):
    (tmp_path / "a.srt").write_text(f"1\n{CUE}\nCrackles &amp;\nwheezes\n2\n{CUE}\nrub\n{CUE}\n7")
    (track,) = subtitles.read(tmp_path / "a.srt", [])
    assert [stated[:3] for stated in track.stated] == [(1, 2.5, "both"), (1, 2.5, "rub"), (1, 2.5, "7")]
