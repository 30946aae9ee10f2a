"""A training from its first check to its finished run folder."""

import logging
import math
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from respiro_tf.backend import import_tensorflow
from respiro_tf.corpus.read import read_corpora
from respiro_tf.errors import RespiroError
from respiro_tf.evaluation.evaluate import evaluate_model
from respiro_tf.files import remove
from respiro_tf.inference.classifier import Classifier, predict_examples
from respiro_tf.inference.stored import StoredModel
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.job import Job, divide_data
from respiro_tf.training.resume import check_resumable, seconds_spent
from respiro_tf.training.schedule import Clock
from respiro_tf.training.sources import find_sources

log = logging.getLogger(__name__)


def train_run(
    recipe: Recipe,
    data: Sequence[Path],
    out: Path,
    *,
    minutes: float | None = None,
    resume: bool = False,
    strategy: Any = None,
) -> dict[str, Any]:
    """Train into the folder `out`, and return the content of its `run.json`.

    The test part is not scored here; that is `evaluate`'s job, done once.
    """
    run = RunFolder(out)
    resuming = resume and run.exists
    if not resuming:
        run.check_unused()
    if minutes is not None:
        if not 0 < minutes < math.inf:
            raise RespiroError(f"--minutes must be a positive number, found {minutes}.")
        recipe = revise(recipe, {"train.steps": {}})
    clock = Clock(seconds_spent(run) if resuming else 0.0)
    sources = find_sources(recipe)
    corpora = read_corpora(data)
    parts = divide_data(recipe, corpora)
    sources.warn_of_overlap(parts)

    import_tensorflow()
    from respiro_tf.training.hardware import best_precision, describe_hardware
    from respiro_tf.training.trainer import Trainer

    if recipe.train.precision == "auto":
        stored = run.read_record().get("precision") if resuming else None
        recipe = revise(recipe, {"train.precision": stored or best_precision()})
    job = Job(
        recipe, corpora, parts, ModelCard.describe(recipe, parts, sources.cards), sources, run, minutes, clock
    )
    record = job.record(describe_hardware())
    if resuming:
        check_resumable(run, recipe, record)
        if run.is_finished:
            log.info("%s has already finished.", out)
            return run.read_record()
    log.info(
        "Training %s for %s on %d examples, validating on %d; %s, %s.",
        *(recipe.name, recipe.task, len(parts["train"]), len(parts["validation"])),
        *(record["hardware"], recipe.train.precision),
    )
    trainer = Trainer(job, strategy)
    with run.locked():
        if not resuming:
            run.check_unused()
        run.write_record(record)
        run.write_recipe(recipe)
        run.write_patients(job.patients())
        record |= trainer.train()
        record |= _score_saved_model(job) | {"finished": True, "seconds": round(clock(), 1)}
        run.write_record(record)
        remove(run.checkpoints)
    if minutes and record["seconds"] > 60 * minutes * 1.1:
        log.warning(
            "Training took %.1f minutes, not %g: set-up and validation alone need more.",
            clock() / 60,
            minutes,
        )
    return run.read_record()


def _score_saved_model(job: Job) -> dict[str, Any]:
    """Measure and score the file that users will load, which also proves that it loads."""
    from respiro_tf.models.footprint import measure_footprint

    classifier = Classifier(StoredModel(job.run.model_file, job.card))
    footprint = measure_footprint(classifier.keras_model, classifier.classify)
    footprint["file_bytes"] = job.run.model_file.stat().st_size
    results: dict[str, Any] = {"footprint": footprint, "validation_score": None}
    if job.parts["validation"]:
        evaluation = evaluate_model(
            partial(predict_examples, classifier), job.card, job.corpora, part="validation"
        )
        job.run.write_result(evaluation.scores, evaluation.predictions)
        results["validation_score"] = evaluation.scores["score"]
    return results
