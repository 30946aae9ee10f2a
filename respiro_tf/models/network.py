"""The part of a model that learns."""

from typing import Any

import keras
import tensorflow as tf

from respiro_tf.models.backbones import build_backbone
from respiro_tf.models.heads import build_head
from respiro_tf.recipe.schema import Recipe


@keras.saving.register_keras_serializable("respiro")
class Network(keras.layers.Layer):
    """Images to `probabilities` and an `embedding`, through one stream or the mean of several.

    A stream is a backbone and its head. `second_stage`, if there is one, sorts the patches that the
    streams do not call normal.

    Args:
        backbones: For each stream, a model from an image to a feature map.
        heads: For each stream, a model from that map to `embedding` and `logits`.
        activation: `softmax`, or `sigmoid` for logits that were trained one against the rest.
        second_stage: A model from the mean embedding to logits of the abnormal labels.
    """

    def __init__(
        self,
        backbones: list[keras.Model],
        heads: list[keras.Model],
        activation: str = "softmax",
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.backbones = backbones
        self.heads = heads
        self.activation = activation
        self.built = True

    @classmethod
    def from_recipe(cls, recipe: Recipe, image_shape: tuple[int, ...], classes: int) -> "Network":
        backbone = build_backbone(recipe.model.backbone, image_shape)
        return cls([backbone], [build_head(recipe.model.head, backbone.output_shape[1:], classes)])

    def stream(self, index: int, images: tf.Tensor, *, training: bool = False) -> dict[str, tf.Tensor]:
        """Return one stream's `map`, `embedding`, `logits` and `activations`."""
        feature_map = self.backbones[index](images, training=training)
        outputs = self.heads[index](feature_map, training=training)
        activations = keras.activations.get(self.activation)(outputs["logits"])
        return outputs | {"map": feature_map, "activations": activations}

    def call(self, images: tf.Tensor) -> dict[str, tf.Tensor]:
        outputs = self.stream(0, images)
        return {"probabilities": outputs["activations"], "embedding": outputs["embedding"]}

    def get_config(self) -> dict[str, Any]:
        parts = {"backbones": list(self.backbones), "heads": list(self.heads)}
        return (
            super().get_config()
            | keras.saving.serialize_keras_object(parts)
            | {"activation": self.activation}
        )

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> "Network":
        return cls(**keras.saving.deserialize_keras_object(config))
