"""Starting a network from pre-trained weights, and co-tuning it with the head that came with them."""

import logging
from functools import cached_property

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.errors import RespiroError
from respiro_tf.inference.keras_runner import load_keras, map_patches
from respiro_tf.models.cotuning import source_loss
from respiro_tf.models.heads import build_imagenet_head
from respiro_tf.models.network import Network
from respiro_tf.pretrained.torch_import import import_tensors
from respiro_tf.recipe.schema import CoTuning, Recipe
from respiro_tf.training.objectives import Batch
from respiro_tf.training.relationship import category_relationship
from respiro_tf.training.sources import Sources
from respiro_tf.training.workbench import Workbench

log = logging.getLogger(__name__)


def load_pretrained(network: Network, sources: Sources, recipe: Recipe) -> keras.Model | None:
    """Fill each stream's backbone. Return the pre-trained head if the recipe co-tunes."""
    wants_head = recipe.objective.cotuning is not None
    if sources.tensors is not None:
        head = build_imagenet_head(network.backbones[0].output_shape[-1]) if wants_head else None
        import_tensors(
            [*network.backbones, *filter(None, [head])], sources.tensors, origin=recipe.model.weights
        )
        return head
    if sources.parent:
        model = load_keras(sources.parent.keras_file("for training"))
        parent = model.networks[0]
        if recipe.model.reuse_head and model.front_end.features != recipe.features:
            log.warning("%s was trained on other features, so it has more to relearn.", recipe.model.weights)
        for index, backbone in enumerate(network.backbones):
            _copy(parent.backbones[index % len(parent.backbones)], backbone, recipe.model.weights)
        if recipe.model.reuse_head and sources.parent.card.labels == list(recipe.get_task().labels):
            for index, head in enumerate(network.heads):
                _copy(parent.heads[index % len(parent.heads)], head, recipe.model.weights)
        return parent.heads[0] if wants_head else None
    return None


def _copy(source: keras.Model, target: keras.Model, origin: str) -> None:
    if len(source.weights) != len(target.weights):
        raise RespiroError(f"{origin}: its {source.name} has other layers. Use --set model.reuse_head=false.")
    for given, weight in zip(source.weights, target.weights, strict=True):
        if given.shape != weight.shape:
            raise RespiroError(
                f"{origin}: the tensor {given.path} has shape {list(given.shape)}, not {list(weight.shape)}. "
                "Give this recipe's features as many channels and bands as that run's."
            )
        weight.assign(given.numpy())


class CoTuningTerm:
    """The source head's share of the loss. Make it while the weights are still the pre-trained ones.

    StochNorm is batch norm in inference, so the relationship is the same as before the replacement.
    """

    def __init__(self, bench: Workbench, network: Network, head: keras.Model, settings: CoTuning) -> None:
        self.head = head
        self._bench = bench
        self._backbone = network.backbones[0]
        self._weight = settings.weight
        logits, classes = self._source_logits("train")
        self.relationship = category_relationship(
            logits,
            classes,
            method=settings.relationship,
            validation=self._source_logits("validation") if settings.relationship == "reverse" else None,
            classes=len(bench.first_labels),
            source_temperature=settings.source_temperature,
        )

    def __call__(self, batch: Batch, outputs: dict[str, tf.Tensor]) -> tf.Tensor:
        logits = self.head(outputs["map"], training=True)["logits"]
        return self._weight * source_loss(batch["targets"], logits, self.relationship)

    @cached_property
    def _source_model(self) -> tf.types.experimental.Callable:
        def logits(patches: tf.Tensor, device: tf.Tensor) -> tf.Tensor:
            images = self._bench.front_end(patches, devices=device[None])
            return self.head(self._backbone(images, training=False), training=False)["logits"]

        return self._bench.compile(logits)

    def _source_logits(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """Return each patch's source logits and its target class."""
        bench = self._bench
        examples = [example for example in bench.parts[part] if example.label in bench.first_labels]
        if not examples:
            return np.zeros((0, 0)), np.zeros(0, int)
        rows = map_patches(self._source_model, bench.recipe.framing, bench.numbered_clips(examples))
        classes = [bench.first_labels.index(example.label) for example in examples]
        return np.concatenate(rows), np.repeat(classes, [len(found) for found in rows])
