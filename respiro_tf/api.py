"""The public functions. Each command of `respiro` calls one of them.

They import their parts when called, so that `import respiro_tf` stays quick.
"""

import logging
import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from respiro_tf.errors import RespiroError

if TYPE_CHECKING:
    from respiro_tf.inference.classifier import Classifier

log = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]


def load(model: PathLike) -> "Classifier":
    """Load a run folder or an export.

    >>> classifier = respiro_tf.load("runs/quick")
    >>> classifier.classify(audio, rate).label
    'crackle'
    """
    from respiro_tf.inference.classifier import Classifier
    from respiro_tf.inference.stored import find_model

    return Classifier(find_model(Path(model)))


def inspect(data: PathLike, *, task: str = "sound-4") -> dict[str, Any]:
    """Count a corpus and list its faults: the fields of `respiro data inspect --json`."""
    from respiro_tf.corpus.read import read_corpus
    from respiro_tf.corpus.summary import summarise
    from respiro_tf.corpus.tasks import get_task

    chosen = get_task(task)
    return summarise(read_corpus(Path(data)), chosen)


def train(
    recipe: PathLike,
    data: PathLike | Iterable[PathLike],
    out: PathLike,
    *,
    settings: Mapping[str, Any] | Iterable[str] = (),
    epochs: int | None = None,
    minutes: float | None = None,
    resume: bool = False,
) -> dict[str, Any]:
    """Train a recipe into a new run folder, and return the content of its `run.json`.

    Args:
        recipe: A built-in recipe's name, or a YAML file.
        data: One corpus folder, or several to train on together.
        out: The run folder. It must be new or empty, unless `resume` is set.
        settings: Recipe keys to replace: `{"train.batch_size": 16}` or `["train.batch_size=16"]`.
        epochs: The main stage's epochs. Other stages change in proportion.
        minutes: Shorten the whole schedule to this time.
        resume: Continue an interrupted run, given the same arguments again.
    """
    from respiro_tf.recipe.load import load_recipe, with_epochs
    from respiro_tf.training.train import train_run

    if epochs is not None and minutes is not None:
        raise RespiroError("Give --epochs or --minutes, not both.")
    resolved = load_recipe(os.fspath(recipe), settings)
    if epochs is not None:
        resolved = with_epochs(resolved, epochs)
    return train_run(resolved, _paths(data), Path(out), minutes=minutes, resume=resume)


def evaluate(
    model: PathLike,
    data: PathLike | Iterable[PathLike],
    *,
    task: str | None = None,
    split: str | None = None,
    part: str = "test",
) -> dict[str, Any]:
    """Score a run or an export: the fields of `respiro evaluate --json`.

    `task` and `split` default to the model's own. A run folder keeps the scores and predictions.
    """
    from respiro_tf.corpus.read import read_corpora
    from respiro_tf.evaluation.evaluate import evaluate_model
    from respiro_tf.inference.classifier import Classifier, predict_examples
    from respiro_tf.inference.stored import find_model

    stored = find_model(Path(model))
    run_model = partial(predict_examples, Classifier(stored))
    evaluation = evaluate_model(
        run_model, stored.card, read_corpora(_paths(data)), task=task, split=split, part=part
    )
    if stored.run:
        try:
            stored.run.write_result(evaluation.scores, evaluation.predictions)
        except OSError as error:
            log.warning("The scores could not be kept in %s: %s.", model, error.strerror)
    return evaluation.scores


def predict(
    classifier: "Classifier", audio: PathLike, *, events: bool = False, device: str | None = None
) -> dict[str, Any]:
    """Classify one audio file: one entry of `respiro predict --json`.

    With `events`, each event of the file's annotation is classified. `device` is `classify`'s.
    """
    from respiro_tf.inference.predict import predict_file

    return predict_file(classifier, Path(audio), events=events, device=device)


def export(model: PathLike, out: PathLike, *, format: str, overwrite: bool = False) -> None:
    """Write a run's model as `keras` or `savedmodel`, front end included."""
    from respiro_tf.inference.export import export_model
    from respiro_tf.inference.stored import find_model

    export_model(find_model(Path(model)), Path(out), format=format, overwrite=overwrite)


def _paths(data: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(data)] if isinstance(data, str | os.PathLike) else [Path(path) for path in data]
