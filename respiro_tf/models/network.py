"""The part of a model that learns."""

from typing import Any

import keras
import tensorflow as tf

_CERTAIN = 30.0


@keras.saving.register_keras_serializable("respiro")
class Network(keras.layers.Layer):
    """Images to `probabilities` and an `embedding`, through one stream or the mean of several.

    Args:
        backbones: For each stream, a model from an image to a feature map.
        heads: For each stream, a model from that map to `embedding` and `logits`.
        activation: `softmax`, or `sigmoid` for logits that were trained one against the rest.
        second_stage: A model from the mean embedding to logits of the abnormal labels. It sorts the
            patches that the streams, which then know every label but the last, do not call normal.
        frame_head: A detector's model from the first stream's map to logits for each frame.
    """

    def __init__(
        self,
        backbones: list[keras.Model],
        heads: list[keras.Model],
        activation: str = "softmax",
        second_stage: keras.Model | None = None,
        frame_head: keras.Model | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs | {"dtype": "float32"})
        self.backbones = backbones
        self.heads = heads
        self.activation = activation
        self.second_stage = second_stage
        self.frame_head = frame_head
        self.built = True

    def first_stage(self) -> "Network":
        """The streams alone, sharing their weights with this network."""
        return Network(list(self.backbones), list(self.heads), self.activation, frame_head=self.frame_head)

    def stream(self, index: int, images: tf.Tensor, *, training: bool = False) -> dict[str, tf.Tensor]:
        """Return a stream's `map`, `embedding`, `logits` and `log_activations`. Shared streams are one."""
        index %= len(self.backbones)
        return self.classified(index, self.backbones[index](images, training=training), training=training)

    def classified(self, index: int, feature_map: tf.Tensor, *, training: bool) -> dict[str, tf.Tensor]:
        outputs = self.heads[index](feature_map, training=training)
        log_activation = tf.nn.log_softmax if self.activation == "softmax" else tf.math.log_sigmoid
        return outputs | {"map": feature_map, "log_activations": log_activation(outputs["logits"])}

    def call(self, images: tf.Tensor) -> dict[str, tf.Tensor]:
        streams = [self.stream(index, images) for index in range(len(self.backbones))]
        # The mean of the streams' outputs (equation 6 of the triplet paper), scaled to sum to one.
        probabilities = tf.nn.softmax(tf.reduce_logsumexp([s["log_activations"] for s in streams], axis=0))
        embedding = tf.reduce_mean([s["embedding"] for s in streams], axis=0)
        if self.second_stage:
            probabilities = self.refine(probabilities, embedding)
        return {"probabilities": probabilities, "embedding": embedding}

    def frame_logits(self, images: tf.Tensor, feature_map: tf.Tensor, *, training: bool) -> tf.Tensor:
        """Images of whole columns, and the backbone's map of them, to `[batch, frames, outputs]`.

        The front end makes silence zero. The head is told of it, and there every probability is zero.
        """
        assert self.frame_head
        batch, columns = tf.shape(feature_map)[0], feature_map.shape[2] or tf.shape(feature_map)[2]
        loudest = tf.reduce_max(tf.reshape(tf.abs(images[:, 0, :, -1]), (batch, columns, -1)), axis=2)
        sounding = tf.reshape(tf.sign(loudest), (batch, 1, columns, 1))
        logits = self.frame_head(feature_map * tf.cast(sounding, feature_map.dtype), training=training)
        by_column = tf.reshape(logits, (batch, columns, -1)) - _CERTAIN * (1 - sounding[:, 0])
        return tf.reshape(by_column, tf.shape(logits))

    def abnormal_windows(self, feature_map: tf.Tensor, *, width: int, step: int) -> tf.Tensor:
        """The clip head's `[batch, windows, 1]`, on `width` columns around every `step` of them."""
        _, rows, _, channels = feature_map.shape
        batch, columns = tf.shape(feature_map)[0], tf.shape(feature_map)[2]
        places = tf.range(0, columns, step)[:, None] + (tf.range(width) - (width - step) // 2)
        gathered = tf.gather(feature_map, tf.clip_by_value(tf.reshape(places, [-1]), 0, columns - 1), axis=2)
        windows = tf.transpose(tf.reshape(gathered, (batch, rows, -1, width * channels)), (0, 2, 1, 3))
        logits = self.heads[0](tf.reshape(windows, (-1, rows, width, channels)), training=False)["logits"]
        return tf.reshape(1 - tf.nn.softmax(logits)[:, 0], (batch, -1, 1))

    def refine(self, probabilities: tf.Tensor, embedding: tf.Tensor) -> tf.Tensor:
        """Keep the first stage's answer where it is normal, and take the second's elsewhere."""
        assert self.second_stage
        abnormal = tf.nn.softmax(self.second_stage(embedding, training=False))
        is_normal = tf.argmax(probabilities, axis=-1)[:, None] == 0
        return tf.where(
            is_normal, tf.pad(probabilities, [[0, 0], [0, 1]]), tf.pad(abnormal, [[0, 0], [1, 0]])
        )

    def get_config(self) -> dict[str, Any]:
        parts = {
            "backbones": list(self.backbones),
            "heads": list(self.heads),
            "second_stage": self.second_stage,
            "frame_head": self.frame_head,
        }
        return (
            super().get_config()
            | keras.saving.serialize_keras_object(parts)
            | {"activation": self.activation}
        )

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> "Network":
        return cls(**keras.saving.deserialize_keras_object(config))
