import keras
import numpy as np
import pytest
import tensorflow as tf

from respiro_tf.transfer import StochNorm, with_stochnorm

RNG = np.random.default_rng(0)
X = RNG.normal(2, 3, (8, 4, 4, 64)).astype(np.float32)
GAMMA, BETA, MEAN, VARIANCE = RNG.uniform(0.5, 1.5, (4, 64)).astype(np.float32)
BY_BATCH = GAMMA * (X - X.mean((0, 1, 2))) / np.sqrt(X.var((0, 1, 2)) + 1e-5) + BETA
BY_MOVING = GAMMA * (X - MEAN) / np.sqrt(VARIANCE + 1e-5) + BETA


def started(layer):
    layer.build(X.shape)
    layer.set_weights([GAMMA, BETA, MEAN, VARIANCE])
    return layer


def outputs_and_gradients(layer, training):
    @tf.function
    def step(x):
        with tf.GradientTape() as tape:
            tape.watch(x)
            y = layer(x, training=training)
            loss = tf.reduce_sum(tf.sin(y))
        return y, *tape.gradient(loss, [x, *layer.trainable_variables])

    return step(tf.constant(X))


@pytest.mark.parametrize(
    ("probability", "expected"), [(1, BY_BATCH), (0, BY_MOVING)], ids=["batch", "moving"]
)
def test_the_extremes_are_batch_norm_and_frozen_statistics(probability, expected):
    layer = started(StochNorm(probability))
    found = outputs_and_gradients(layer, True)
    np.testing.assert_allclose(found[0], expected, atol=1e-4)
    reference = outputs_and_gradients(
        started(keras.layers.BatchNormalization(epsilon=1e-5)), bool(probability)
    )
    for ours, theirs in zip(found, reference, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=2e-3)
    np.testing.assert_allclose(layer.moving_mean, MEAN + 0.1 * (X.mean((0, 1, 2)) - MEAN), atol=1e-5)
    np.testing.assert_allclose(
        layer.moving_variance, VARIANCE + 0.1 * (X.var((0, 1, 2), ddof=1) - VARIANCE), atol=1e-4
    )


def test_each_channel_chooses_anew_at_each_step():
    layer, choices = started(StochNorm(0.5, momentum=1.0)), []
    for _ in range(20):
        found = layer(X, training=True).numpy()
        by_batch, by_moving = (np.isclose(found, e, atol=1e-3).all((0, 1, 2)) for e in (BY_BATCH, BY_MOVING))
        assert (by_batch ^ by_moving).all()
        choices.append(by_batch)
    assert np.mean(choices) == pytest.approx(0.5, abs=0.06)
    assert len({tuple(choice) for choice in choices}) == 20


def test_any_functional_model_converts_and_survives_saving(tmp_path):
    inner = keras.Sequential([keras.Input(X.shape[1:]), keras.layers.BatchNormalization(epsilon=0.1)])
    entry = keras.Input(X.shape[1:])
    pooled = keras.layers.GlobalAveragePooling2D()(inner(entry) + keras.layers.Conv2D(64, 1)(entry))
    model = keras.Model(entry, keras.layers.BatchNormalization(center=False)(pooled))
    model(X, training=True)
    with_stochnorm(model, probability=0.3).save(tmp_path / "model.keras")
    loaded = keras.saving.load_model(tmp_path / "model.keras")
    norms = [x for x in loaded._flatten_layers() if isinstance(x, keras.layers.BatchNormalization)]
    assert [(type(x), x.probability, x.momentum) for x in norms] == [(StochNorm, 0.3, 0.9)] * 2
    np.testing.assert_allclose(loaded(X), model(X), atol=1e-4)
