import keras
import numpy as np
import pytest
import tensorflow as tf

from respiro_tf.recipe.schema import Train
from respiro_tf.training.engine.optimizers import new_optimizer
from respiro_tf.training.engine.stepper import Stepper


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


def test_weight_decay_and_per_part_rates():
    slow, fast = keras.Variable([2.0]), keras.Variable([2.0])
    settings = Train(optimizer="sgd", weight_decay=0.1, batch_size=2)
    stepper = Stepper(lambda batch: batch["x"] * (slow + fast), [([slow], 1.0), ([fast], 10.0)], settings)
    assert stepper({"x": tf.constant([1.0, 5.0])}, 0.01) == pytest.approx(12)
    gradient = 3 + 0.1 * 2
    assert (slow.numpy()[0], fast.numpy()[0]) == pytest.approx((2 - 0.01 * gradient, 2 - 0.1 * gradient))


def test_muon_evens_out_a_kernels_step_and_leaves_a_bias_to_adam():
    gradient = np.random.default_rng(0).standard_normal((3, 3, 8, 16)).astype("f") * np.linspace(
        0.1, 1, 16, dtype="f"
    )
    kernel, bias = keras.Variable(np.zeros_like(gradient)), keras.Variable(np.zeros(16, "f"))
    optimizer = new_optimizer("muon")
    optimizer.learning_rate = 1.0
    optimizer.apply([gradient, gradient[0, 0, 0]], [kernel, bias])
    left, _, right = np.linalg.svd(gradient.reshape(72, 16), full_matrices=False)
    step = left.T @ -kernel.numpy().reshape(72, 16) @ right.T / (0.2 * np.sqrt(72))
    np.testing.assert_allclose(step, np.eye(16), atol=0.35)
    np.testing.assert_allclose(bias.numpy(), -np.sign(gradient[0, 0, 0]), atol=1e-3)


def test_the_moving_average_is_the_plain_mean_and_then_keeps_its_factor():
    weight = keras.Variable(np.zeros(1, "f"))
    settings = Train(batch_size=2, optimizer="sgd", average=0.6)
    stepper, path = Stepper(lambda batch: batch * weight, [([weight], 1.0)], settings), []
    for _ in range(4):
        stepper(tf.ones(2), 0.1)
        path.append(weight.numpy().item())
    with stepper.averaged():
        assert weight.numpy() == pytest.approx(
            0.6 * (0.6 * np.mean(path[:2]) + 0.4 * path[2]) + 0.4 * path[3]
        )
    assert weight.numpy() == path[-1]
