import keras
import numpy as np
import pytest
import tensorflow as tf
from helpers import small

import respiro_tf
from respiro_tf.recipe.schema import Train
from respiro_tf.training import hardware
from respiro_tf.training.optimizers import new_optimizer
from respiro_tf.training.stepper import Stepper


@pytest.mark.parametrize("name", ["adam", "sgd", "nesterov"])
def test_fused_optimisers_move_as_keras_does(name):
    sgd = keras.optimizers.SGD(momentum=0.9, nesterov=name == "nesterov")
    ends = []
    for optimizer in (new_optimizer(name), keras.optimizers.Adam(epsilon=1e-8) if name == "adam" else sgd):
        weights = keras.Variable(np.ones(5, np.float32))
        optimizer.learning_rate = 0.1
        for gradient in np.random.default_rng(0).normal(size=(6, 5)).astype(np.float32):
            optimizer.apply([tf.constant(gradient)], [weights])
        ends.append(weights.numpy())
    np.testing.assert_allclose(*ends, atol=1e-5)


def half_precision_stepper(precision):
    """The loss is `weight * x * x`, multiplied in float16."""
    weight = keras.Variable(np.zeros(1, np.float32))

    def loss(batch):
        return tf.cast(tf.cast(weight, tf.float16) * tf.cast(batch["x"], tf.float16), tf.float32) * batch["x"]

    return weight, Stepper(loss, [([weight], 1.0)], Train(batch_size=2, optimizer="sgd", precision=precision))


def test_loss_scaling_keeps_a_gradient_that_float16_rounds_to_zero():
    for precision, expected in (("float32", 0), ("float16", -1e-8)):
        weight, stepper = half_precision_stepper(precision)
        stepper({"x": tf.constant([1e-4, 1e-4])}, 1.0)
        assert weight.numpy()[0] == pytest.approx(expected, rel=0.01, abs=1e-15)


def test_an_overflow_spares_the_weights_and_lowers_the_scale_until_it_fits():
    weight, stepper = half_precision_stepper("float16")
    moved = []
    for _ in range(7):  # The gradient is 100, and 100 * 2**9 is the first below float16's 65,504.
        stepper({"x": tf.constant([10.0, 10.0])}, 1.0)
        moved.append(weight.numpy()[0])
    assert moved == [0] * 6 + [-100]


def test_a_float16_run_is_stored_in_float32(corpus, tmp_path):
    settings = small("quick") | {"train.precision": "float16", "patches.frames": 16}
    assert respiro_tf.train("quick", corpus, tmp_path, settings=settings, epochs=1)["precision"] == "float16"
    assert {layer.compute_dtype for layer in respiro_tf.load(tmp_path).keras_model._flatten_layers()} == {
        "float32"
    }


@pytest.mark.parametrize(
    ("gpus", "flags", "precision"),
    [
        ([(8, 0), (9, 0)], "", "bfloat16"),
        ([(8, 6), (7, 5)], "avx512_bf16", "float16"),
        ([(6, 1)], "avx512_bf16", "float32"),
        ([], "avx2 avx512_bf16 fma", "bfloat16"),
        ([], "avx2 avx512f", "float32"),
    ],
)
def test_precision_follows_the_hardware(gpus, flags, precision, monkeypatch):
    monkeypatch.setattr(tf.config, "list_physical_devices", lambda _: gpus)
    monkeypatch.setattr(tf.config.experimental, "get_device_details", lambda gpu: {"compute_capability": gpu})
    monkeypatch.setattr(hardware, "_cpu_info", lambda: f"flags : {flags}")
    assert hardware.best_precision() == precision
