from collections import Counter

import librosa
import numpy as np
import pytest
import soundfile

from respiro_tf.augment.vocoder import time_stretch
from respiro_tf.augment.waveforms import (
    add_noise,
    change_level,
    change_response,
    change_time,
    choose_effects,
    retime,
)
from respiro_tf.corpus.public.synthetic import breath
from respiro_tf.recipe.load import load_recipe
from respiro_tf.recipe.schema import Augment, Response

RATE = 4000
TONE = np.sin(2 * np.pi * 400 * np.arange(2 * RATE) / RATE).astype(np.float32)


def pitch_hz(audio):
    return np.abs(np.fft.rfft(audio)).argmax() * RATE / len(audio)


@pytest.mark.parametrize(("tempo", "frequency"), [(1.1, 1), (1, 1.12), (0.9, 0.9)])
def test_length_and_pitch_change_apart(tempo, frequency):
    changed = retime(TONE, RATE, tempo=tempo, frequency=frequency)
    assert (len(changed), pitch_hz(changed)) == pytest.approx((len(TONE) / tempo, 400 * frequency), rel=0.005)


@pytest.mark.parametrize(
    ("effect", "longer", "higher"), [("stretch", True, False), ("pitch", False, True), ("speed", True, True)]
)
def test_each_effect_changes_what_it_should(effect, longer, higher):
    changed = change_time(TONE, RATE, Augment(**{effect: {}}), {effect}, np.random.default_rng(3))
    assert (abs(len(changed) - len(TONE)) > 20, abs(pitch_hz(changed) - 400) > 4) == (longer, higher)


def test_noise_has_the_asked_ratio_and_may_come_from_a_folder(tmp_path):
    soundfile.write(tmp_path / "hum.wav", 0.1 * np.sin(2 * np.pi * 100 * np.arange(8000) / 8000), 8000)
    for folder in (None, str(tmp_path)):
        added = add_noise(TONE, RATE, np.random.default_rng(0), snr_db=(6, 6), folder=folder) - TONE
        assert 10 * np.log10((TONE**2).sum() / (added**2).sum()) == pytest.approx(6, abs=0.01)
    assert pitch_hz(added) == pytest.approx(100, abs=1)


def test_volume_stays_within_its_range():
    rng = np.random.default_rng(0)
    gains = [
        20 * np.log10(change_level(np.ones(1), RATE, Augment(volume={"db": 6}), {"volume"}, rng)[0])
        for _ in range(200)
    ]
    assert -6 <= min(gains) < -5 and 5 < max(gains) <= 6


def test_respirenet_gives_half_the_clips_one_effect():
    rng, augment = np.random.default_rng(0), load_recipe("respirenet").augment
    counts = Counter(tuple(choose_effects(augment, rng)) for _ in range(5000))
    expected = {(): 2500} | {(name,): 500 for name in ("noise", "speed", "volume", "vtlp", "pitch")}
    assert dict(counts) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("tempo", [0.9, 1.0, 1.13])
def test_the_vocoder_is_librosas(tempo):
    clip = breath(np.random.default_rng(0), 1.5, crackle=True, wheeze=True)
    expected = librosa.effects.time_stretch(clip.astype(float), rate=tempo, n_fft=256)
    np.testing.assert_allclose(time_stretch(clip, tempo, window=256), expected, atol=1e-3)


def test_another_response_stays_in_its_range_below_the_cutoff():
    impulse, rng = np.eye(1, 4000, dtype=np.float32)[0], np.random.default_rng(0)
    gains = 20 * np.log10(
        [
            np.abs(np.fft.rfft(change_response(impulse, RATE, rng, **Response(db=10).options)))
            for _ in range(100)
        ]
    )
    assert 9 < np.abs(gains[:, :800]).max() < 10.01
    assert 0.15 < (gains[:, -1] < -12).mean() < 0.5


def test_a_resonance_is_one_broad_peak_among_the_breath_sounds():
    impulse, rng = np.eye(1, RATE, dtype=np.float32)[0], np.random.default_rng(0)
    response = Response(db=1e-6, lowest_cutoff_hz=RATE, resonance_db=20)
    gains = 20 * np.log10(
        [abs(np.fft.rfft(change_response(impulse, RATE, rng, **response.options))) for _ in range(100)]
    )
    peaks, peaks_hz = gains.max(axis=1), gains.argmax(axis=1)
    assert (peaks.min(), peaks.max(), gains.min()) == pytest.approx((0, 20, 0), abs=1)
    assert (peaks_hz.min(), peaks_hz.max()) == pytest.approx((150, 1200), rel=0.1)
    assert ((gains > peaks[:, None] / 2).sum(axis=1) > 0.2 * peaks_hz).all()
