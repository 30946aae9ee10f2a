"""Heads: a feature map to an embedding and logits.

Dense layers cost little, so they stay float32 under mixed precision.
"""

from typing import Any

import keras
from keras import layers

from respiro_tf.layers.batch_norm import BatchNorm
from respiro_tf.layers.gem_pooling import GeMPooling
from respiro_tf.layers.map_dropout import MapDropout
from respiro_tf.layers.mixture_of_experts import MixtureOfExperts
from respiro_tf.recipe.schema import Head, SecondStageSettings

IMAGENET_CLASSES = 1000


def build_head(head: Head, channels: int, classes: int, *, like_torch: bool = False) -> keras.Model:
    """Return a model from a map of any size to `embedding`, the pooled map, and `logits`.

    `like_torch` starts the dense layers as PyTorch does. Keras's larger weights, under heavy
    dropout, start several times above the loss of guessing.
    """
    feature_map = keras.Input((None, None, channels))
    embedding = layers.Identity(dtype="float32")(_pool(feature_map, head.pooling))
    x = BatchNorm(dtype="float32")(embedding) if head.norm else embedding
    x = layers.LayerNormalization(epsilon=1e-5, dtype="float32")(x) if head.layer_norm else x
    logits = _classify(x, head, classes, like_torch)
    return keras.Model(feature_map, {"embedding": embedding, "logits": logits}, name="head")


def build_imagenet_head(channels: int) -> keras.Model:
    """Return the 1,000-class head of the ImageNet backbones, with the outputs of any other head."""
    feature_map = keras.Input((None, None, channels))
    embedding = layers.GlobalAveragePooling2D(dtype="float32")(feature_map)
    logits = layers.Dense(IMAGENET_CLASSES, dtype="float32", name="fc")(embedding)
    return keras.Model(feature_map, {"embedding": embedding, "logits": logits}, name="imagenet_head")


def build_second_stage(stage: SecondStageSettings, width: int, classes: int) -> keras.Model:
    """Table 2 of the triplet paper: an embedding to logits."""
    embedding = keras.Input((width,))
    head = Head(hidden=stage.hidden, dropout=(0.0, *[stage.dropout] * len(stage.hidden)))
    return keras.Model(embedding, _classify(embedding, head, classes), name="second_stage")


def _classify(x: Any, head: Head, classes: int, like_torch: bool = False) -> Any:
    def new_dense(units: int, activation: str | None = None) -> layers.Dense:
        start = (
            keras.initializers.VarianceScaling(1 / 3, "fan_in", "uniform") if like_torch else "glorot_uniform"
        )
        return layers.Dense(units, activation, kernel_initializer=start, dtype="float32")

    dense = [new_dense(units, "relu") for units in head.hidden]
    if head.experts:
        dense.append(MixtureOfExperts(classes, head.experts, dtype="float32"))
    else:
        dense.append(new_dense(classes))
    for layer, dropout in zip(dense, head.dropout or [0.0] * len(dense), strict=True):
        x = layer(MapDropout(dropout, dtype="float32")(x) if dropout else x)
    return x


def _pool(feature_map: Any, pooling: str) -> Any:
    if pooling == "gem":
        return GeMPooling(axis=1)(GeMPooling(axis=1)(feature_map))  # Over frequency, then over time.
    if pooling == "average-max":
        return layers.Concatenate()([_pool(feature_map, "average"), _pool(feature_map, "max")])
    return (layers.GlobalMaxPooling2D if pooling == "max" else layers.GlobalAveragePooling2D)()(feature_map)
