"""Building the network that a recipe describes."""

import keras

from respiro_tf.detection.outputs import output_names
from respiro_tf.layers.stoch_norm import with_stochnorm
from respiro_tf.models.backbones import build_backbone
from respiro_tf.models.frame_head import build_frame_head
from respiro_tf.models.heads import build_head, build_second_stage
from respiro_tf.models.network import Network
from respiro_tf.recipe.backbones import BACKBONES
from respiro_tf.recipe.frame_grid import FrameGrid
from respiro_tf.recipe.registry import LOSSES
from respiro_tf.recipe.schema import Recipe


def build_network(recipe: Recipe, image_shape: tuple[int | None, ...]) -> Network:
    """Return the network with random weights."""
    model, triplet, second = recipe.model, recipe.objective.triplet, recipe.stages.second
    classes = len(recipe.get_task().labels) - (1 if second else 0)
    if recipe.detection:
        image_shape = (image_shape[0], None, image_shape[2])
    backbones = [
        build_backbone(model.backbone, image_shape, model.transformer)
        for _ in range(3 if triplet and not triplet.shared else 1)
    ]
    like_torch = BACKBONES[model.backbone].has_imagenet_weights
    heads = [
        build_head(model.head, backbone.output_shape[-1], classes, like_torch=like_torch)
        for backbone in backbones
    ]
    if model.stochnorm is not None:
        backbones, heads = (
            [with_stochnorm(part, probability=model.stochnorm) for part in parts]
            for parts in (backbones, heads)
        )
    return Network(
        backbones,
        heads,
        activation=LOSSES[recipe.objective.loss].activation,
        second_stage=build_second_stage(second, heads[0].output["embedding"].shape[-1], classes)
        if second
        else None,
        frame_head=_frame_head(recipe, backbones[0]),
    )


def _frame_head(recipe: Recipe, backbone: keras.Model) -> keras.Model | None:
    if not recipe.detection:
        return None
    grid, (_, rows, _, channels) = FrameGrid.of(recipe), backbone.output_shape
    return build_frame_head(
        rows,
        channels,
        width=recipe.detection.width,
        blocks=list(zip(recipe.detection.dilations, grid.looks_ahead, strict=True)),
        frames_per_column=grid.column // grid.frame,
        outputs=len(output_names(recipe.get_task().sounds, recipe.detection.outputs)) - 1,  # Less the window.
    )
