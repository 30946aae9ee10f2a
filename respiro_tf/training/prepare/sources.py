"""What a recipe starts from or learns from: pre-trained weights, teachers and recorded noise.

They are found and checked before any data is read, and without TensorFlow.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from respiro_tf.augment.waveforms import change_level, load_noises
from respiro_tf.errors import RespiroError
from respiro_tf.files import expand_home
from respiro_tf.inference.stored import BUNDLED_NAME, StoredModel, find_model
from respiro_tf.pretrained.hub import PREFIX, WEIGHT_FILES, HubFile, fetch, fetch_beside, fetch_named
from respiro_tf.pretrained.imagenet import imagenet_checkpoint
from respiro_tf.pretrained.torch_file import read_tensors
from respiro_tf.pretrained.transformer_file import CONFIG_FILE, TransformerFile, read_transformer
from respiro_tf.recipe.backbones import BACKBONES, Backbone
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.prepare.follow_source import follow_source


@dataclass(frozen=True)
class Sources:
    """Weights come from a checkpoint as `tensors` or a `transformer`, from our `parent`, or not at all."""

    tensors: Mapping[str, np.ndarray] | None = None
    transformer: TransformerFile | None = None
    hub_file: HubFile | None = None
    parent: StoredModel | None = None
    teachers: list[StoredModel] = field(default_factory=list)
    others: Mapping[str, list[np.ndarray]] = field(default_factory=dict)

    @property
    def cards(self) -> list[ModelCard]:
        return [model.card for model in (self.parent, *self.teachers) if model]


def find_sources(recipe: Recipe) -> Sources:
    if recipe.augment.noise and recipe.augment.noise.folder:
        load_noises(recipe.augment.noise.folder, recipe.audio.rate)
    if recipe.augment.custom:  # Try them now, because tf.data would bury their errors in its own.
        rng = np.random.default_rng(0)
        patch = rng.uniform(-0.1, 0.1, recipe.framing.patch).astype(np.float32)
        change_level(patch, recipe.audio.rate, recipe.augment, recipe.augment.custom, rng)
    teachers = [_own_model(teacher) for teacher in recipe.objective.distill.teachers]
    return replace(_find_weights(recipe.model.weights, recipe.model.backbone), teachers=teachers)


def fit_to_checkpoint(recipe: Recipe, sources: Sources) -> Recipe:
    """A transformer takes its checkpoint's sizes, and may keep fewer of its layers; or a run's."""
    if sources.parent:
        recipe = follow_source(recipe, sources.parent)
        if (found := sources.parent.card.backbone) != (backbone := recipe.model.backbone):
            raise RespiroError(
                f"{recipe.model.weights}: its backbone is {found}, not {backbone}. "
                f"Add --set model.backbone={found}."
            )
    if not sources.transformer:
        run = RunFolder(expand_home(recipe.model.weights))
        is_own = sources.parent and BACKBONES[recipe.model.backbone].is_transformer and run.exists
        return (
            revise(recipe, {"model.transformer": run.read_recipe().model.transformer.model_dump()})
            if is_own
            else recipe
        )
    sizes, asked = sources.transformer.sizes, recipe.model.transformer.layers
    if asked and asked > sizes["layers"]:
        raise RespiroError(
            f"{recipe.model.weights}: has {sizes['layers']} layers, not {asked}. "
            "Add --set model.transformer.layers=null for all of them."
        )
    return revise(recipe, {"model.transformer": sizes | {"layers": asked or sizes["layers"]}})


def _find_weights(weights: str, backbone: str) -> Sources:
    entry, path = BACKBONES[backbone], expand_home(weights)
    if weights == "none":
        return Sources()
    if weights == "imagenet":
        return _checkpoint(imagenet_checkpoint(backbone), weights, entry)
    if weights == "audioset" and entry.audioset_repository:
        return _checkpoint(fetch(entry.audioset_repository), weights, entry)
    if weights.startswith(PREFIX):
        if not entry.has_imagenet_weights:
            raise RespiroError(f"{weights}: {backbone} has no PyTorch form. Add --set model.backbone=NAME.")
        return _checkpoint(fetch_named(weights), weights, entry)
    if weights != BUNDLED_NAME and not path.exists():
        raise RespiroError(
            f"{path}: no such weights. Give imagenet, audioset, hf:OWNER/NAME, default, none, a .safetensors "
            "or .pth file, a folder that holds one, or a run."
        )
    path = next((path / name for name in WEIGHT_FILES if (path / name).is_file()), path)
    if weights == BUNDLED_NAME or path.is_dir() or path.suffix == ".keras":
        return Sources(parent=_own_model(weights))
    if not entry.has_imagenet_weights:
        raise RespiroError(f"{path}: {backbone} has no PyTorch form. Give one of its runs as --weights.")
    return _checkpoint(path, weights, entry)


def _checkpoint(file: Path | HubFile, origin: str, backbone: Backbone) -> Sources:
    path, hub_file = (file.path, file) if isinstance(file, HubFile) else (file, None)
    tensors = read_tensors(path)
    if not backbone.is_transformer:
        return Sources(tensors=tensors, hub_file=hub_file)
    config = fetch_beside(hub_file, CONFIG_FILE) if hub_file else path.with_name(CONFIG_FILE)
    return Sources(transformer=read_transformer(tensors, config, origin=origin), hub_file=hub_file)


def check_teachers(recipe: Recipe, planned: Mapping[str, Recipe] | None = None) -> None:
    """Soft labels need teachers whose labels are the task's, or finer. `planned` are not trained yet."""
    distill, task = recipe.objective.distill, recipe.get_task()
    for name in distill.teachers if distill.soft_labels else ():
        theirs = ((planned or {}).get(name) or find_model(name).card).get_task()
        try:
            task.collapse(theirs)
        except RespiroError as error:
            raise RespiroError(
                f"{name}: this teacher's labels ({', '.join(theirs.labels)}) cannot be soft labels for "
                f"{task.name}. Add --set objective.distill.soft_labels=0, or choose another teacher."
            ) from error


def _own_model(name: str) -> StoredModel:
    stored = find_model(name)
    stored.keras_file("for training")
    return stored
