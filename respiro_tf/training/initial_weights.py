"""Starting a network from pre-trained weights."""

import logging

import keras

from respiro_tf.errors import RespiroError
from respiro_tf.inference.runners.keras_runner import load_keras
from respiro_tf.models.heads import build_imagenet_head
from respiro_tf.models.network import Network
from respiro_tf.pretrained.torch_import import import_tensors
from respiro_tf.pretrained.transformer_import import import_transformer, source_head
from respiro_tf.recipe.schema import Recipe
from respiro_tf.training.prepare.sources import Sources

log = logging.getLogger(__name__)


def load_pretrained(
    network: Network, sources: Sources, recipe: Recipe, outputs: list[str]
) -> keras.Model | None:
    """Fill each stream's backbone. Return the pre-trained head if the recipe co-tunes.

    `outputs` are those of the network's frame head, if it has one.
    """
    wants_head = recipe.objective.cotuning is not None
    if sources.transformer:
        for backbone in network.backbones:
            import_transformer(backbone, sources.transformer, origin=recipe.model.weights)
        return source_head(sources.transformer, origin=recipe.model.weights) if wants_head else None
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
        if recipe.model.reuse_head and network.frame_head and model.card.detector:
            _copy_frame_head(parent.frame_head, network.frame_head, model.card.detector.head_outputs, outputs)
        return parent.heads[0] if wants_head else None
    return None


def _copy_frame_head(source: keras.Model, target: keras.Model, known: list[str], outputs: list[str]) -> None:
    """Copy all that fits, and of the last layer the outputs that have the same names."""
    *given, kernel, bias = source.get_weights()
    *own, new_kernel, new_bias = target.get_weights()
    if [x.shape for x in given] != [x.shape for x in own] or len(bias) * len(outputs) != len(new_bias) * len(
        known
    ):
        log.warning("The detector's head has another size than the one it starts from, so it starts anew.")
        return
    for old, new in ((kernel, new_kernel), (bias, new_bias)):
        for name in set(known) & set(outputs):
            new[..., outputs.index(name) :: len(outputs)] = old[..., known.index(name) :: len(known)]
    target.set_weights([*given, new_kernel, new_bias])


def _copy(source: keras.Model, target: keras.Model, origin: str) -> None:
    given_heads, heads = (
        [x.heads for x in model.layers if hasattr(x, "heads")] for model in (source, target)
    )
    if given_heads != heads:
        raise RespiroError(
            f"{origin}: set model.transformer's layers to {len(given_heads)} and heads to {given_heads[0]}."
        )
    if len(source.weights) != len(target.weights):
        raise RespiroError(f"{origin}: its {source.name} has other layers. Use --set model.reuse_head=false.")
    for given, weight in zip(source.weights, target.weights, strict=True):
        if given.shape != weight.shape:
            raise RespiroError(
                f"{origin}: the tensor {given.path} has shape {list(given.shape)}, not {list(weight.shape)}. "
                "Give this recipe that run's channels and bands, and for ast its frames and transformer."
            )
        weight.assign(given.numpy())
