"""Co-tuning (You et al., 2020) as a Keras model, for use with `compile` and `fit`."""

from typing import Any

import keras
import tensorflow as tf
from numpy.typing import ArrayLike

from respiro_tf.methods.cotuning import source_loss


class CoTuning(keras.Model):
    """Trains a backbone through a new head and its pre-trained one at once. It gives the new head's logits.

    Fit it on integer or one-hot labels. It brings its own loss, so `compile` needs only an optimiser.

    Args:
        backbone: The pre-trained network without its head, with one input and one output.
        source_head: The pre-trained head: the backbone's output to source logits.
        target_head: The new head: the backbone's output to target logits.
        relationship: `[target classes, source classes]`, from `category_relationship`.
        weight: The paper's lambda, which weighs the source head's loss.

    >>> backbone = keras.Sequential([keras.Input((20,)), keras.layers.Dense(16)])
    >>> source_head, relationship = keras.layers.Dense(10), np.full((4, 10), 0.1)
    >>> model = CoTuning(backbone, source_head, keras.layers.Dense(4), relationship)
    >>> model.compile(model.two_rate_optimizer(keras.optimizers.SGD(1e-3, 0.9)), metrics=["accuracy"])
    >>> history = model.fit(np.ones((8, 20)), np.arange(8) % 4, verbose=0)
    >>> model.without_source_head().save("tuned.keras")
    """

    def __init__(
        self,
        backbone: keras.Model,
        source_head: keras.layers.Layer,
        target_head: keras.layers.Layer,
        relationship: ArrayLike,
        *,
        weight: float = 2.3,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        self.backbone = backbone
        self.source_head = source_head
        self.target_head = target_head
        self.relationship = tf.constant(relationship, tf.float32)
        self.source_weight = weight
        shape = tuple(head(backbone.outputs[0]).shape[-1] for head in (target_head, source_head))
        if tuple(self.relationship.shape) != shape:
            raise ValueError(
                f"`relationship` must have the heads' sizes, {shape}. Received: {self.relationship.shape}"
            )
        self.built = True

    def two_rate_optimizer(
        self, optimizer: keras.optimizers.Optimizer, *, head_rate: float = 10.0
    ) -> keras.optimizers.Optimizer:
        """Train the new head with a copy of `optimizer` at `head_rate` times its constant learning rate."""
        config = optimizer.get_config()
        if not isinstance(config["learning_rate"], float):
            raise ValueError(
                "For a schedule, give each part its own optimiser with keras.optimizers.MultiOptimizer."
            )
        faster = type(optimizer).from_config(config | {"learning_rate": head_rate * config["learning_rate"]})
        head = {id(variable) for variable in self.target_head.trainable_variables}
        return keras.optimizers.MultiOptimizer(lambda variable: faster if id(variable) in head else optimizer)

    def without_source_head(self) -> keras.Model:
        """Return the backbone and the new head as an ordinary model, to save or export."""
        return keras.Model(self.backbone.inputs[0], self.target_head(self.backbone.outputs[0]))

    def call(self, inputs: Any, training: bool | None = None) -> Any:
        features = self.backbone(inputs, training=training)
        # `compute_loss` follows in the same step, and reads this.
        self._source_logits = tf.cast(self.source_head(features, training=training), tf.float32)
        return self.target_head(features, training=training)

    def compute_loss(
        self,
        x: Any = None,
        y: Any = None,
        y_pred: Any = None,
        sample_weight: Any = None,
        training: bool = True,
    ) -> tf.Tensor:
        classes = self.relationship.shape[0]
        if len(y.shape) == 1 or y.shape[-1] == 1:
            y = tf.one_hot(tf.cast(tf.reshape(y, [-1]), tf.int32), classes)
        targets = tf.cast(y, tf.float32)
        losses = keras.losses.categorical_crossentropy(targets, tf.cast(y_pred, tf.float32), from_logits=True)
        losses += self.source_weight * source_loss(targets, self._source_logits, self.relationship)
        if sample_weight is not None:
            losses *= tf.cast(sample_weight, tf.float32)
        return tf.nn.compute_average_loss(losses) + sum(map(tf.nn.scale_regularization_loss, self.losses))
