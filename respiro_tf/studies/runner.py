"""Training and scoring one run after another on the same data."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from respiro_tf.corpus.read import read_corpora
from respiro_tf.corpus.types import Corpus
from respiro_tf.errors import RespiroError
from respiro_tf.evaluation.model_scorer import ModelScorer
from respiro_tf.inference.classifier import Classifier
from respiro_tf.inference.stored import find_model
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.distribute.cluster import own_shard
from respiro_tf.training.train import train_run

# The papers report these beside the task that they train on.
_COARSER = {"sound-4": "sound-2", "disease-3": "disease-2"}


@dataclass
class Runner:
    """`minutes` is the budget of each run."""

    data: Sequence[Path]
    minutes: float | None = None
    unlabelled_as_normal: bool = False

    def __post_init__(self) -> None:
        if own_shard().count > 1:
            raise RespiroError("TF_CONFIG names several machines, which only `respiro train` uses. Unset it.")

    @cached_property
    def corpora(self) -> list[Corpus]:
        return read_corpora(self.data, unlabelled_as_normal=self.unlabelled_as_normal)

    def run(self, recipe: Recipe, out: Path) -> dict[str, dict[str, Any]]:
        """Return the test scores by task, the recipe's own first. Work that `out` holds is not done again."""
        record = train_run(recipe, lambda: self.corpora, out, minutes=self.minutes, resume=True)
        tasks = list(filter(None, [recipe.task, _COARSER.get(recipe.task)]))
        run = RunFolder(out)
        if "tested" not in record or not set(record["tested"].values()) <= set(run.result_names()):
            scorer = ModelScorer(Classifier(find_model(out)), self.corpora)
            record["tested"] = {task: run.result_name(scorer.evaluate(task=task).scores) for task in tasks}
            run.write_record(record)
            free_models()
        return {task: run.read_scores(name) for task, name in record["tested"].items()}


def free_models() -> None:
    """Compiled steps hold cycles of references, and would pile up from run to run."""
    import keras

    keras.utils.clear_session(free_memory=True)
