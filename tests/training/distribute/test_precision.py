import numpy as np
import pytest
import tensorflow as tf
from helpers import TINY_TRANSFORMER, small

import respiro_tf
from respiro_tf.models.backbones import build_backbone
from respiro_tf.recipe.schema import Transformer
from respiro_tf.training.distribute.precision import best_precision, building_in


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
    monkeypatch.setattr("respiro_tf.training.distribute.precision.cpu_info", lambda: f"flags : {flags}")
    assert best_precision() == precision


@pytest.mark.parametrize("name", ["quick", "cdnn", "cnn", "student", "gru", "ast"])
def test_bfloat16_gives_every_weight_the_gradient_that_float32_does(name):
    """Each bias sums thousands of terms, which is more than bfloat16 can count."""
    images, found, weights = tf.random.stateless_normal((8, 32, 96, 1), (0, 0)), [], None
    for precision in ("float32", "bfloat16"):
        with building_in(precision):
            backbone = build_backbone(name, (32, 96, 1), Transformer(**TINY_TRANSFORMER | {"stride": [2, 2]}))
        backbone.set_weights(weights := weights or backbone.get_weights())
        with tf.GradientTape() as tape:
            # Smooth, or rounding could move outputs across a kink and change their gradient.
            loss = tf.reduce_sum(tf.nn.softplus(tf.cast(backbone(images), tf.float32)))
        found.append(tape.gradient(loss, backbone.trainable_weights))
    wrong = [
        (weight.path, np.linalg.norm(half - exact) / np.linalg.norm(exact))
        for weight, exact, half in zip(backbone.trainable_weights, *found, strict=True)
        if np.linalg.norm(half - exact) > 0.1 * np.linalg.norm(exact) + 0.01
        # Where TensorFlow only emulates bfloat16, its own convolution gradient is up to a fifth off.
        and (best_precision() == "bfloat16" or weight.ndim < 4)
    ]
    assert wrong == []
