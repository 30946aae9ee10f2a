import numpy as np
from scipy import signal

from respiro_tf.features.front_end import FrontEnd
from respiro_tf.recipe.load import load_recipe

NOISE = np.random.default_rng(0).normal(0, 0.01, 176 + 320 * 80)


def crest(audio):
    """The plane's mean over the bands, for each frame."""
    return FrontEnd.from_recipe(load_recipe("detector"))(np.float32([audio]))[0, :, :, 1].numpy().mean(axis=0)


def with_click(sample):
    audio = NOISE.copy()
    audio[sample] += 0.3
    return audio


def test_a_click_shows_in_its_own_frame_wherever_in_it_it_falls():
    usual = crest(NOISE)
    for offset in (8, 30, 50, 72):
        found = crest(with_click(88 + 200 * 80 + offset))
        assert found.argmax() == 200 and found[200] > usual.mean() + 3 * usual.std()


def test_a_stethoscopes_response_and_a_steady_tone_hardly_change_it():
    audio = with_click(88 + 200 * 80 + 40)
    coloured = signal.filtfilt(*signal.butter(1, 300, fs=4000), audio)  # Down 40 dB at the top band.
    hummed = audio + 0.05 * np.sin(2 * np.pi * 500 / 4000 * np.arange(len(audio)))
    for changed in (coloured, hummed, audio / 30):
        assert np.corrcoef(crest(changed)[40:], crest(audio)[40:])[0, 1] > 0.9


def test_an_offset_does_not_change_it():
    muffled = signal.sosfilt(signal.butter(2, 200, fs=4000, output="sos"), NOISE)
    np.testing.assert_allclose(crest(muffled + 0.1), crest(muffled), atol=0.01)


def test_it_hardly_depends_on_where_the_frames_edges_fall():
    assert np.corrcoef(crest(NOISE[:-80]), crest(NOISE[20:-60]))[0, 1] > 0.7
