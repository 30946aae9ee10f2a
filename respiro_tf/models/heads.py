"""Heads: a feature map to an embedding and logits."""

from typing import Any

import keras
from keras import layers

from respiro_tf.layers.mixture_of_experts import MixtureOfExperts
from respiro_tf.recipe.schema import Head


def build_head(head: Head, map_shape: tuple[int, ...], classes: int) -> keras.Model:
    """Return a model whose outputs are `embedding`, the pooled map, and `logits`, both float32."""
    feature_map = keras.Input(map_shape)
    embedding = layers.Identity(dtype="float32")(_pool(feature_map, head.pooling))
    return keras.Model(
        feature_map, {"embedding": embedding, "logits": classify(embedding, head, classes)}, name="head"
    )


def classify(embedding: Any, head: Head, classes: int) -> Any:
    """Apply the dense layers. They cost little, so they stay float32 under mixed precision."""
    x = embedding
    dense = [layers.Dense(units, activation="relu", dtype="float32") for units in head.hidden]
    if head.experts:
        dense.append(MixtureOfExperts(classes, head.experts, dtype="float32"))
    else:
        dense.append(layers.Dense(classes, dtype="float32"))
    for layer, dropout in zip(dense, head.dropout or [0.0] * len(dense), strict=True):
        x = layer(layers.Dropout(dropout, dtype="float32")(x) if dropout else x)
    return x


def _pool(feature_map: Any, pooling: str) -> Any:
    if pooling == "average-max":
        return layers.Concatenate()([_pool(feature_map, "average"), _pool(feature_map, "max")])
    return (layers.GlobalMaxPooling2D if pooling == "max" else layers.GlobalAveragePooling2D)()(feature_map)
