import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from respiro_tf.audio.framing import Framing
from respiro_tf.audio.padding import cut_patch, pad

PADDINGS = {"zero": "constant", "circular": "wrap", "repeat": "wrap", "reflect": "symmetric"}


@given(st.integers(1, 40), st.integers(0, 100), st.sampled_from(list(PADDINGS)))
def test_padding_equals_numpys(length, extra, padding):
    clip = np.arange(1.0, length + 1)
    np.testing.assert_array_equal(
        pad(clip, length + extra, padding), np.pad(clip, (0, extra), PADDINGS[padding])
    )


@given(
    st.integers(1, 200), st.integers(1, 30), st.integers(0, 50), st.sampled_from(list(PADDINGS)), st.data()
)
def test_patches_drop_no_audio(length, patch, more, padding, data):
    framing = Framing(patch, data.draw(st.integers(1, patch)), patch + more, padding)
    clip, starts = np.arange(1.0, length + 1), framing.starts(length)
    patches = np.stack([cut_patch(clip, framing, start) for start in starts])
    assert patches.shape[1] == patch
    assert set(clip) <= set(patches.flat)
    assert starts == sorted(set(starts))


@pytest.mark.parametrize(("padding", "starts"), [("repeat", [0, 4, 8, 10]), ("circular", [0, 4, 6])])
def test_repeat_adds_whole_copies_and_the_last_patch_ends_with_the_clip(padding, starts):
    assert Framing(patch=4, stride=4, minimum=10, padding=padding).starts(7) == starts


def test_a_padded_last_patch_does_not_overlap():
    framing = Framing(patch=4, stride=4, minimum=4, padding="reflect", pad_last=True)
    assert [cut_patch(np.arange(6), framing, start).tolist() for start in framing.starts(6)] == [
        [0, 1, 2, 3],
        [4, 5, 5, 4],
    ]


def test_seamless_padding_adds_no_click():
    """A slow wave, cut so that its ends differ, has no step where it repeats."""
    clip = np.sin(np.linspace(0, 2.5 * np.pi, 1000))
    steps = {padding: np.abs(np.diff(pad(clip, 2500, padding))).max() for padding in ("circular", "seamless")}
    assert steps == pytest.approx({"circular": 1, "seamless": 0.009}, abs=1e-3)
    np.testing.assert_allclose(
        np.diff(pad(clip, 2500, "seamless")[1000:2000], 2), np.diff(clip, 2), atol=1e-12
    )
