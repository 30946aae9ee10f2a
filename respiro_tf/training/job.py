"""All that one training needs to know, checked before anything is written."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import Any

from respiro_tf.corpus.splits import Split, split_examples
from respiro_tf.corpus.summary import fingerprint
from respiro_tf.corpus.types import UNKNOWN_DEVICE, Corpus, Example
from respiro_tf.errors import RespiroError, some, suggest
from respiro_tf.pipeline.shard import Shard
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.schedule import Clock
from respiro_tf.training.sources import Sources

_LIBRARIES = (
    "respiro-tf",
    "tensorflow",
    "keras",
    "numpy",
    "scipy",
    "librosa",
    "gammatone",
    "soundfile",
    "soxr",
)


@dataclass(frozen=True)
class Job:
    recipe: Recipe
    corpora: Sequence[Corpus]
    parts: dict[str, list[Example]]
    card: ModelCard
    sources: Sources
    run: RunFolder
    minutes: float | None
    clock: Clock
    shard: Shard

    def record(self, hardware: str) -> dict[str, Any]:
        """What `run.json` says before the first step."""
        return {
            "finished": False,
            "recipe": self.recipe.name,
            "task": self.recipe.task,
            "seed": self.recipe.seed,
            "precision": self.recipe.train.precision,
            "minutes": self.minutes,
            "marks": self.card.marks,
            "data": [
                {"corpus": corpus.kind, "recordings": len(corpus.recordings)} for corpus in self.corpora
            ],
            "parts": {
                part: {"n": len(examples), "fingerprint": fingerprint(examples)}
                for part, examples in self.parts.items()
            },
            "hardware": hardware,
            "versions": {"python": platform.python_version()}
            | {name: metadata.version(name) for name in _LIBRARIES},
        }

    def patients(self) -> dict[str, list[str]]:
        return {
            part: sorted({example.patient for example in examples}) for part, examples in self.parts.items()
        }


def divide_data(recipe: Recipe, corpora: Sequence[Corpus]) -> dict[str, list[Example]]:
    """Split the data as the recipe says, and refuse parts that cannot be trained on."""
    task = recipe.get_task()
    split = Split.parse(recipe.split, seed=recipe.split_seed)
    parts = split_examples(corpora, task, split, validation=recipe.train.validation)
    if split.kind == "device" and not parts["test"]:
        devices = sorted({example.device for example in parts["train"]})
        raise RespiroError(
            f"No example is from the device '{split.device}'. {suggest(split.device, devices)}"
        )
    present = {example.label for example in parts["train"]}
    if len(present) < 2:
        found = f"only {some(sorted(present))} examples" if present else "no examples"
        raise RespiroError(
            f"The training part has {found}, and needs two labels or more. Check --data and --split."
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
