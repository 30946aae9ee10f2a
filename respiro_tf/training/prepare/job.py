"""All that one training needs to know."""

import platform
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from typing import TYPE_CHECKING, Any

from respiro_tf.corpus.summary import fingerprint
from respiro_tf.corpus.types import Corpus, Example
from respiro_tf.pipeline.shard import Shard
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.named_parts import plugins_of
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.engine.time_budget import Clock
from respiro_tf.training.prepare.sources import Sources
from respiro_tf.version import __version__

if TYPE_CHECKING:
    from respiro_tf.training.distribute.messenger import Messenger

_LIBRARIES = (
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
    """Made by `prepare_job`. Of several machines, only the chief is ever `resuming`."""

    recipe: Recipe
    corpora: Sequence[Corpus]
    parts: dict[str, list[Example]]
    card: ModelCard
    sources: Sources
    run: RunFolder
    minutes: float | None
    resuming: bool
    clock: Clock
    shard: Shard
    strategy: Any
    messenger: "Messenger"
    hardware: str

    @cached_property
    def record(self) -> dict[str, Any]:
        """What `run.json` says before the first step."""
        hub = self.sources.hub_file
        return {
            "finished": False,
            "recipe": self.recipe.name,
            "task": self.recipe.task,
            "seed": self.recipe.seed,
            "precision": self.recipe.train.precision,
            "minutes": self.minutes,
            "weights": hub and {"repository": hub.repository, "revision": hub.revision},
            "plugins": plugins_of(self.recipe),
            "marks": self.card.marks,
            "data": [
                {"corpus": corpus.kind, "recordings": len(corpus.recordings)} for corpus in self.corpora
            ],
            "parts": {
                part: {"n": len(examples), "fingerprint": fingerprint(examples)}
                for part, examples in self.parts.items()
            },
            "hardware": self.hardware,
            "versions": {"python": platform.python_version(), "respiro-tf": __version__}
            | {name: metadata.version(name) for name in _LIBRARIES},
        }

    def repeatable_recipe(self, steps: dict[str, list[int]]) -> Recipe:
        """The recipe to store after a run under a time budget: with the steps that were taken."""
        return revise(self.recipe, {"train.steps": steps})

    def patients(self) -> dict[str, list[str]]:
        return {
            part: sorted({example.patient for example in examples}) for part, examples in self.parts.items()
        }
