"""The synthetic sounds are where and what they say they are."""

import numpy as np
import pytest
from scipy import signal

from respiro_tf.methods.detection import recorder
from respiro_tf.methods.detection.lung_sounds import add_crackles, add_wheezes, loud_phases
from respiro_tf.methods.detection.scene import Scene
from respiro_tf.methods.detection.timbre import Timbre, impulse_response, octaves

RATE = 4000
TIME = np.arange(8 * RATE) / RATE
IS_LOUD = (TIME % 2 > 0.5) & (TIME % 2 < 1.3)


def noise(seed=0):
    return 0.01 * np.random.default_rng(seed).standard_normal(len(TIME), np.float32)


def test_white_noise_has_its_own_deviation_in_every_bin():
    np.testing.assert_allclose(np.exp(Timbre.of(noise(), RATE).levels[4:-4]), 0.01, rtol=0.12)


def test_a_filter_has_its_gains_and_does_not_ring_before_the_pulse():
    gains = -((octaves(RATE) - 9) ** 2).clip(max=5)
    response = impulse_response(gains)
    np.testing.assert_allclose(np.log(np.abs(signal.freqz(response, worN=128)[1])), gains[:-1], atol=0.01)
    assert np.sum(response[:40] ** 2) > 0.99 * np.sum(response**2)


def test_a_pulses_size_is_what_a_matched_filter_finds():
    timbre = Timbre.of(noise(), RATE)
    pulse = timbre.pulses(400, np.array([50]), np.array([20]), np.array([400.0]), width=0.7, colouring=1)
    assert np.linalg.norm(pulse) / 0.01 == pytest.approx(20, rel=0.1) and not pulse[:50].any()


def test_loud_phases_are_the_breaths_and_not_the_clicks():
    samples = noise() * np.where(IS_LOUD, 4, 1)
    samples[(TIME % 2 == 1.75) | (TIME % 2 == 0.125)] = 2
    found = loud_phases(Scene(samples, RATE), Timbre.of(samples, RATE))
    np.testing.assert_allclose(found, [(n + 0.5, n + 1.3) for n in (0, 2, 4, 6)], atol=0.08)


@pytest.mark.parametrize("add", [add_crackles, add_wheezes])
def test_what_is_added_lies_within_its_annotations(add):
    shares = []
    for seed in range(20):
        scene = Scene((before := noise(seed) * np.where(IS_LOUD, 4, 1).astype("f")).copy(), RATE)
        add(scene, np.random.default_rng(seed))
        marked = np.any([(a.start <= TIME) & (a.end > TIME) for a in scene.added], axis=0)
        change = (scene.samples - before) ** 2
        shares.append(change[marked].sum() / change.sum())
        assert add is add_wheezes or IS_LOUD[marked].mean() > 0.5
    assert np.median(shares) > 0.99  # A few of the crackles come with a louder breath.


@pytest.mark.parametrize("change", [recorder.through_stethoscope, recorder.with_fault])
def test_a_recorder_moves_no_sound_in_time(change):
    burst = noise() * np.where((TIME > 3) & (TIME < 3.5), 100, 1).astype("f")
    for seed in range(20):
        heard = change(burst, RATE, np.random.default_rng(seed))
        assert not np.array_equal(heard, burst)
        assert np.median(np.abs(heard).reshape(16, -1), axis=1).argmax() == 6
