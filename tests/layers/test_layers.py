import keras
import numpy as np
import pytest
import tensorflow as tf
from helpers import check_layer
from scipy.special import softmax

from respiro_tf.layers.batch_norm import BatchNorm
from respiro_tf.layers.convolution import Convolution
from respiro_tf.layers.gem_pooling import GeMPooling
from respiro_tf.layers.map_dropout import MapDropout
from respiro_tf.layers.mixture_of_experts import MixtureOfExperts
from respiro_tf.layers.stoch_norm import StochNorm
from respiro_tf.layers.transformer import Tokens, TransformerBlock

MAP = np.random.default_rng(0).uniform(0.1, 3, (6, 5, 4, 8)).astype(np.float32)


@pytest.mark.parametrize(
    ("layer", "inputs", "shape"),
    [
        (BatchNorm(), MAP, MAP.shape),
        (StochNorm(0.3), MAP, MAP.shape),
        (MapDropout(0.2), MAP, MAP.shape),
        (GeMPooling(axis=1), MAP, (6, 4, 8)),
        (MixtureOfExperts(3, experts=5), MAP[:, 0, 0], (6, 3)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_layers_build_and_survive_saving(layer, inputs, shape, tmp_path):
    check_layer(layer, inputs, shape, tmp_path)


@pytest.mark.parametrize(
    ("inputs", "options"), [(MAP, {}), (MAP[:, 0, 0], {}), (MAP, {"axis": 1}), (MAP[0], {"scale": False})]
)
def test_batch_norm_equals_keras(inputs, options):
    ours, theirs = (
        BatchNorm(**options),
        keras.layers.BatchNormalization(momentum=0.9, epsilon=1e-5, **options),
    )
    np.testing.assert_allclose(ours(inputs, training=True), theirs(inputs, training=True), atol=1e-4)
    np.testing.assert_allclose(ours.moving_mean, theirs.moving_mean, atol=1e-5)
    ours.set_weights(theirs.get_weights())
    np.testing.assert_allclose(ours(inputs), theirs(inputs), atol=1e-4)


def test_dropout_drops_its_share_and_keeps_the_mean():
    layer, ones = MapDropout(0.25), np.ones((9, 33, 33, 31), np.float32)
    first, second = (layer(ones, training=True).numpy() for _ in range(2))
    assert ((first == 0).mean(), first.mean()) == pytest.approx((0.25, 1), abs=0.005)
    assert not np.array_equal(first, second)
    np.testing.assert_array_equal(layer(ones), ones)


def test_the_mixture_is_equation_15():
    layer, x = MixtureOfExperts(3, experts=10), MAP[:, 0, 0] - 1
    found = layer(x)
    kernel, bias, gate_kernel, gate_bias = layer.get_weights()
    gate = softmax(x @ gate_kernel + gate_bias, axis=1)
    experts = [np.maximum(x @ kernel[:, 3 * k : 3 * k + 3] + bias[3 * k : 3 * k + 3], 0) for k in range(10)]
    np.testing.assert_allclose(found, sum(gate[:, [k]] * experts[k] for k in range(10)), atol=1e-5)


def test_gem_runs_from_the_mean_to_the_maximum():
    np.testing.assert_allclose(GeMPooling(1, initial_power=1)(MAP), MAP.mean(axis=1), rtol=1e-5)
    np.testing.assert_allclose(GeMPooling(1)(MAP), (MAP**3).mean(axis=1) ** (1 / 3), rtol=1e-5)
    np.testing.assert_allclose(GeMPooling(1, initial_power=1000)(MAP), MAP.max(axis=1), rtol=1e-2)


def test_a_transformer_block_saves_and_loads(tmp_path):
    tokens = np.random.default_rng(0).standard_normal((2, 5, 8), np.float32)
    check_layer(TransformerBlock(2, 12, answers=2), tokens, (2, 2, 8), tmp_path)
    check_layer(Tokens(2), tokens[:, None], (2, 7, 8), tmp_path)


@pytest.mark.parametrize(
    ("image", "size", "strides", "padding"),
    [
        ((5, 8, 4), 3, 1, "same"),
        ((5, 8, 4), 3, 2, "valid"),
        ((5, 8, 4), (2, 3), (1, 2), "valid"),
        ((70, 150, 1), 16, 10, "valid"),
    ],
)
def test_a_convolution_has_the_gradients_of_keras_own(image, size, strides, padding, tmp_path):
    x, found = tf.random.stateless_normal((3, *image), (0, 0)), []
    for kind in (keras.layers.Conv2D, Convolution):
        layer = kind(6, size, strides, padding, activation="relu")
        layer.build(x.shape)
        layer.set_weights([np.random.default_rng(0).standard_normal(w.shape) for w in layer.weights])
        with tf.GradientTape() as tape:
            tape.watch(x)
            y = layer(x, training=True)
            loss = tf.reduce_sum(y**2)
        found.append(tape.gradient(loss, [x, *layer.weights]))
    for wanted, given in zip(*found, strict=True):
        np.testing.assert_allclose(given, wanted, rtol=1e-4, atol=1e-3)
    check_layer(layer, x, y.shape, tmp_path)
