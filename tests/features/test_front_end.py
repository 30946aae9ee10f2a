from dataclasses import asdict

import librosa
import matplotlib
import numpy as np
import pytest
import tensorflow as tf
from helpers import check_layer
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from respiro_tf.audio.framing import Framing
from respiro_tf.audio.padding import cut_patch
from respiro_tf.features.correction import correction_gains
from respiro_tf.features.front_end import FrontEnd
from respiro_tf.features.patches import Patches
from respiro_tf.features.picture import Picture
from respiro_tf.recipe.load import load_recipe

NOISE = np.random.default_rng(0).standard_normal((2, 8000)).astype(np.float32)
STFT = {"kind": "stft", "window": 256, "hop": 128, "range_db": 200}


@given(
    st.integers(1, 60),
    st.sampled_from(["zero", "repeat", "circular", "seamless", "reflect"]),
    st.booleans(),
    st.booleans(),
)
def test_the_layer_cuts_as_training_does(length, padding, first_only, pad_last):
    framing, clip = (
        Framing(8, 5, 20, padding, first_only, pad_last),
        NOISE[0, :length],
    )
    expected = [cut_patch(clip, framing, start) for start in framing.starts(length)]
    np.testing.assert_allclose(Patches(asdict(framing))(clip[None])[0], expected, atol=1e-6)


def test_patches_of_samples_are_patches_of_the_spectrogram():
    recipe = load_recipe("cdnn", {"audio.seconds": 0, "patches.frames": 8, "patches.overlap": 0.5})
    front_end, clip = FrontEnd.from_recipe(recipe), NOISE[0]
    whole = front_end(clip[None])[0]
    third = front_end(cut_patch(clip, recipe.framing, recipe.framing.starts(len(clip))[2])[None])[0]
    np.testing.assert_allclose(third, whole[:, 8:16], atol=1e-3)


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("cdnn", (64, 64, 1)),
        ("triplet", (64, 128, 1)),
        ("respirenet", (192, 657, 3)),
        ("cotuning", (50, 501, 1)),
        ("resnest-splice", (257, 251, 1)),
        ("quick", (48, 160, 3)),
    ],
)
def test_each_paper_gets_its_image_and_silence_is_finite(name, shape):
    recipe = load_recipe(name)
    image = FrontEnd.from_recipe(recipe)(np.zeros((1, recipe.framing.patch), np.float32))[0]
    assert image.shape == shape
    assert np.isfinite(image).all()


def test_layers_survive_saving(tmp_path):
    features = STFT | {"scale": "range", "colormap": "magma", "enlarge": 2, "correction": {}, "bandpass": {}}
    check_layer(FrontEnd(4000, features, devices=2), NOISE, (2, 258, 122, 3), tmp_path)
    check_layer(Patches(asdict(Framing(3000, 3000, 3000, "zero"))), NOISE, (2, 3, 3000), tmp_path)


def test_the_band_pass_is_scipys_butterworth():
    filtered = signal.sosfilt(signal.butter(5, (50, 1800), "bandpass", fs=4000, output="sos"), NOISE)
    expected = librosa.db_to_amplitude(FrontEnd(4000, STFT)(filtered.astype(np.float32)).numpy())
    found = librosa.db_to_amplitude(FrontEnd(4000, STFT | {"bandpass": {}})(NOISE).numpy())
    np.testing.assert_allclose(found, expected, atol=1e-3)


def test_scales():
    decibels = FrontEnd(4000, STFT)(NOISE).numpy()[0, ..., 0]
    found = {
        scale: FrontEnd(4000, STFT | {"scale": scale})(NOISE).numpy()[0]
        for scale in ("standard", "range", "centred")
    }
    np.testing.assert_allclose(
        found["standard"][..., 0], (decibels - decibels.mean()) / decibels.std(), atol=1e-3
    )
    np.testing.assert_allclose(
        found["range"][..., 0], (decibels - decibels.min()) / np.ptp(decibels), atol=1e-4
    )
    np.testing.assert_allclose(
        found["centred"][..., 0], (decibels - decibels.mean(axis=1, keepdims=True)) / 10, atol=1e-3
    )


def test_colours_are_matplotlibs():
    values = np.linspace(0, 1, 256, dtype=np.float32)
    found = Picture("magma", False, 1)(values.reshape(1, 1, 256, 1)).numpy()[0, 0]
    expected = (matplotlib.colormaps["magma"](np.arange(256))[:, :3] - [0.485, 0.456, 0.406]) / [
        0.229,
        0.224,
        0.225,
    ]
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_blank_rows_are_cut_from_the_top_only():
    images = np.random.default_rng(0).uniform(0.3, 1, (3, 16, 10, 1)).astype(np.float32)
    images[0, 10:, 1:] = 0  # Nine tenths blank.
    images[0, 4] = 0
    images[1, 10:, 3:] = 0  # Only seven tenths.
    images[2] = 0
    found = Picture(None, True, 1)(images)
    np.testing.assert_allclose(found[0], tf.image.resize(images[0, :10], (16, 10)), atol=1e-5)
    np.testing.assert_allclose(found[1:], images[1:], atol=1e-5)


def test_spectrum_correction_undoes_a_planted_filter():
    clean = np.random.default_rng(0).standard_normal((8, 8000)).astype(np.float32)
    muffled = signal.lfilter([0.2], [1, -0.6], clean).astype(np.float32)
    front_end = FrontEnd(4000, STFT | {"correction": {}}, devices=2)
    expected = front_end(clean)
    spectra = {
        name: front_end.mean_spectrum(x[:4]).numpy().mean(axis=0)
        for name, x in (("a", clean), ("b", muffled))
    }
    front_end.spectrogram.set_gains(correction_gains(spectra, reference=["a"], max_gain_db=20))
    error = {
        n: np.median(np.abs(front_end(muffled, devices=tf.constant([n])) - expected)[4:]) for n in (0, 2)
    }
    assert error[2] < 0.2 < 10 < error[0]


def test_the_correction_does_not_amplify_a_band_that_was_not_recorded():
    gains = correction_gains(
        {"wide": np.ones(4), "narrow": np.array([2, 2, 1e-9, 1e-9])}, reference=["wide"], max_gain_db=20
    )
    np.testing.assert_allclose(gains, [[1, 1, 1, 1], [0.5, 0.5, 10, 10]], rtol=1e-6)


@pytest.mark.parametrize("name", ["respirenet", "finetune"])
def test_a_batch_in_pieces_gives_each_patch_the_image_that_it_has_alone(name):
    recipe, rng = (
        load_recipe(name, {"features.enlarge": 1, "features.correction": {}}),
        np.random.default_rng(0),
    )
    front_end = FrontEnd.from_recipe(recipe, devices=2)
    front_end.spectrogram.set_gains(rng.uniform(0.1, 10, (2, recipe.features.fft_size // 2 + 1)))
    patches, devices = rng.normal(size=(23, recipe.framing.patch)).astype("float32"), np.arange(23) % 3
    assert front_end._piece_count(patches) > 1
    alone = [front_end(patches[n : n + 1], devices=devices[n : n + 1]) for n in range(23)]
    np.testing.assert_allclose(front_end(patches, devices=devices), np.concatenate(alone), atol=1e-3)
