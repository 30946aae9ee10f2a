"""Dividing the data into the parts of one training."""

from collections.abc import Sequence

from respiro_tf.corpus.splits import Split, split_examples
from respiro_tf.corpus.types import UNKNOWN_DEVICE, Corpus, Example
from respiro_tf.errors import RespiroError, some, suggest
from respiro_tf.recipe.schema import Recipe


def divide_data(recipe: Recipe, corpora: Sequence[Corpus]) -> dict[str, list[Example]]:
    """Split the data as the recipe says, and refuse parts that cannot be trained on."""
    task = recipe.get_task()
    split = Split.parse(recipe.split, seed=recipe.split_seed)
    parts = split_examples(
        corpora, task, split, validation=recipe.train.validation, both_classes=recipe.model.is_fine_tuning
    )
    if split.kind == "device" and not parts["test"]:
        devices = sorted({example.device for example in parts["train"]})
        raise RespiroError(
            f"No example is from the device '{split.device}'. {suggest(split.device, devices)}"
        )
    present = {example.label for example in parts["train"]}
    if len(present) < 2:
        found = f"only {some(sorted(present))} examples" if present else "no examples"
        is_alone = len({example.patient for part in parts.values() for example in part}) == 1
        raise RespiroError(
            f"The training part has {found}, and needs two labels or more. Check --data and --split."
            + " The only patient is in the test part; --split patient:2/5 trains on them."
            * (is_alone and not present and split.kind == "patient")
        )
    if recipe.objective.triplet or recipe.stages.second:
        first = present - ({"both"} if recipe.stages.second else set())
        if task.labels[0] not in first or len(first) < 2:
            raise RespiroError(
                f"This recipe needs normal and abnormal examples, and has only {some(sorted(first))}."
            )
    devices = sorted({example.device for example in parts["train"]} - {UNKNOWN_DEVICE})
    for device in recipe.features.correction.reference if recipe.features.correction else ():
        if device not in devices:
            raise RespiroError(
                f"features.correction.reference: the training part has no device '{device}'. "
                + suggest(device, devices)
            )
    if recipe.train.select == "test" and not parts["test"]:
        raise RespiroError("train.select is 'test', but the data has no test part.")
    return parts
