"""The public functions. Each command of `respiro` calls one of them.

They import their parts when called, so that `import respiro_tf` stays quick.
"""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from respiro_tf.errors import RespiroError

if TYPE_CHECKING:
    from respiro_tf.inference.classifier import Classifier

log = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]


def load(model: PathLike = "default") -> "Classifier":
    """Load the bundled model, a run folder or an export.

    >>> classifier = respiro_tf.load()
    >>> classifier.classify(audio, rate).label
    'crackle'
    """
    from respiro_tf.inference.classifier import Classifier
    from respiro_tf.inference.stored import find_model

    return Classifier(find_model(model))


def inspect(data: PathLike, *, task: str | None = None) -> dict[str, Any]:
    """Count a corpus and list its faults: the fields of `respiro data inspect --json`."""
    from respiro_tf.corpus.read import read_corpus
    from respiro_tf.corpus.summary import summarise
    from respiro_tf.corpus.tasks import CUSTOM, get_task, own_task

    chosen = get_task(task) if task and task != CUSTOM else None
    corpus = read_corpus(Path(data), decode=True)
    return summarise(corpus, chosen or own_task(corpus))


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
        data: A corpus folder or a manifest, or several to train on together.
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
    task_is_fixed = "task" in resolved.model_fields_set
    if epochs is not None:
        resolved = with_epochs(resolved, epochs)
    return train_run(
        resolved, _paths(data), Path(out), minutes=minutes, resume=resume, task_is_fixed=task_is_fixed
    )


def evaluate(
    model: PathLike,
    data: PathLike | Iterable[PathLike],
    *,
    task: str | None = None,
    split: str | None = None,
    part: str = "test",
    scan: bool = False,
    report: PathLike | None = None,
) -> dict[str, Any]:
    """Score a model: the fields of `respiro evaluate --json`. A run folder keeps the scores and predictions.

    Args:
        task: A coarser task than the model's own.
        split: Another split than the model's own.
        scan: Also scan the part's recordings without their annotations, and score what is found.
        report: An HTML file to write.
    """
    from respiro_tf.corpus.read import read_corpora
    from respiro_tf.evaluation.evaluate import evaluate_model
    from respiro_tf.inference.classifier import predict_examples, stored_model

    classifier = load(model)
    stored = stored_model(classifier)
    if report:
        from respiro_tf.report.page import check_target

        check_target(Path(report))
    run_model = partial(predict_examples, classifier)
    evaluation = evaluate_model(
        run_model, stored.card, read_corpora(_paths(data)), task=task, split=split, part=part
    )
    if scan:
        from respiro_tf.evaluation.timelines import score_scans

        evaluation.scores["scan"] = score_scans(classifier, evaluation.examples)
    if stored.run:
        try:
            stored.run.write_result(evaluation.scores, evaluation.predictions)
        except OSError as error:
            log.warning("The scores could not be kept in %s: %s.", model, error.strerror)
    if report:
        from respiro_tf.report.evaluation import write_evaluation_report

        write_evaluation_report(classifier, evaluation, Path(report))
    return evaluation.scores


def predict(
    classifier: "Classifier", audio: PathLike, *, events: bool = False, device: str | None = None
) -> dict[str, Any]:
    """Scan one audio file of any length: one entry of `respiro predict --json`.

    With `events`, each event of the file's annotation is classified. `device` is `classify`'s.
    """
    from respiro_tf.inference.predict import predict_file

    return predict_file(classifier, Path(audio), events=events, device=device)


def write_report(
    classifier: "Classifier",
    results: Sequence[Mapping[str, Any]],
    out: PathLike,
    *,
    explain: bool = False,
    device: str | None = None,
) -> None:
    """Write results of `predict` as one HTML file. `explain` adds Grad-CAM++, which needs TensorFlow."""
    from respiro_tf.report.recordings import write_recordings_report

    write_recordings_report(classifier, results, Path(out), explain=explain, device=device)


def export(
    model: PathLike, out: PathLike, *, format: str, quantize: bool = False, overwrite: bool = False
) -> None:
    """Write a model as `keras`, `savedmodel` or `litert`, front end included. `quantize` is for `litert`."""
    from respiro_tf.inference.export import export_model
    from respiro_tf.inference.stored import find_model

    export_model(find_model(model), Path(out), format=format, quantize=quantize, overwrite=overwrite)


def download(corpus: str, folder: PathLike, *, lists_only: bool = False, mirror: str | None = None) -> None:
    """Fetch `icbhi` or `sprsound` into a folder, and check its counts. A second call resumes.

    Args:
        lists_only: Fetch only ICBHI's split and diagnosis lists, which the Kaggle copy lacks.
        mirror: Another address that holds files of the same names.
    """
    from respiro_tf.corpus.download import download_corpus

    download_corpus(corpus, Path(folder), lists_only=lists_only, mirror=mirror)


def _paths(data: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(data)] if isinstance(data, str | os.PathLike) else [Path(path) for path in data]
