import warnings

import librosa
import numpy as np
import pytest
import tensorflow as tf
from scipy import stats

from respiro_tf.augment.images import augment_images
from respiro_tf.augment.mixup import draw_shares, mix
from respiro_tf.augment.vtlp import warp, warped_banks
from respiro_tf.recipe.schema import Augment, Features, Mixup

IMAGES = np.random.default_rng(0).uniform(1, 2, (300, 20, 30, 2)).astype(np.float32)
SEED = tf.constant([1, 2], tf.int64)


def stripes(hidden):
    """The first index and the width of the one stripe in each `[size, across]` mask."""
    assert (hidden.all(axis=2) == hidden.any(axis=2)).all()
    lines = hidden.all(axis=2)
    assert (np.abs(np.diff(lines.astype(int), prepend=0, append=0)).sum(axis=1) <= 2).all()
    return lines.argmax(axis=1), lines.sum(axis=1)


@pytest.mark.parametrize(
    ("kind", "axis", "theirs"), [("frequency", 1, "freq_mask"), ("time", 2, "time_mask")]
)
def test_masks_are_stripes_like_tensorflow_ios(kind, axis, theirs):
    masked = augment_images(tf.constant(IMAGES), Augment(masks={kind: 0.2}), SEED).numpy()
    hidden = (masked != IMAGES)[..., 0]
    np.testing.assert_allclose((masked - IMAGES.mean(axis=(1, 2, 3), keepdims=True))[hidden], 0, atol=1e-4)
    _, widths = stripes(np.moveaxis(hidden, axis, 1))
    widest = int(0.2 * IMAGES.shape[axis])
    assert set(widths) == set(range(widest + 1))
    with warnings.catch_warnings(action="ignore"):
        tfio = pytest.importorskip("tensorflow_io", reason="tensorflow-io has no release for this Python")
    tf.random.set_seed(0)
    reference = np.stack(
        [getattr(tfio.audio, theirs)(image[..., 0].T, widest + 1).numpy().T == 0 for image in IMAGES]
    )
    assert stats.ks_2samp(widths, stripes(np.moveaxis(reference, axis, 1))[1], method="asymp").pvalue > 0.01


def test_flipping_turns_the_frequency_axis_of_some_images():
    found = augment_images(tf.constant(IMAGES), Augment(flip=0.5), SEED).numpy()
    flipped = (found == IMAGES[:, ::-1]).all(axis=(1, 2, 3))
    np.testing.assert_array_equal(found[~flipped], IMAGES[~flipped])
    assert 120 < flipped.sum() < 180


def test_mixup_makes_both_mixtures():
    x1, x2, a = IMAGES[0], IMAGES[1], 0.3
    found = mix(tf.constant(IMAGES[:2]), tf.constant([a, a]))
    np.testing.assert_allclose(found, [a * x1 + (1 - a) * x2, (1 - a) * x1 + a * x2], rtol=1e-6)


def test_mixup_draws_from_a_uniform_and_a_beta():
    first, second = np.split(draw_shares(Mixup(alpha=0.4, uniform=0.5), 8000, np.random.default_rng(0)), 2)
    np.testing.assert_array_equal(first, second)
    assert stats.kstest(first, lambda x: (x + stats.beta.cdf(x, 0.4, 0.4)) / 2).pvalue > 0.01
    assert stats.kstest(first, stats.beta(0.4, 0.4).cdf).pvalue < 0.01


@pytest.mark.parametrize("a", [0.9, 1.1])
def test_vtlp_follows_jaitly_and_hinton(a):
    hz, top, high = np.linspace(0, 8000, 81), 8000, 3500 * min(a, 1)
    expected = np.where(hz <= high / a, hz * a, top - (top - high) / (top - high / a) * (top - hz))
    np.testing.assert_allclose(warp(hz, a, boundary_hz=3500, top_hz=top), expected, atol=1e-6)


def test_vtlp_moves_librosas_bank():
    plain, raised = warped_banks(Features(bands=50, window=512), 16000, [(1, 0.2), (1.1, 0.2)])
    np.testing.assert_allclose(plain, librosa.filters.mel(sr=16000, n_fft=512, n_mels=50).T, atol=1e-6)
    centres = [np.average(np.arange(257), weights=bank[:, 20]) for bank in (plain, raised)]
    assert centres[1] / centres[0] == pytest.approx(1.1, abs=0.01)
