"""A training from its first check to its finished run folder."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from respiro_tf.backend import import_tensorflow
from respiro_tf.corpus.read import read_corpora
from respiro_tf.errors import RespiroError
from respiro_tf.files import remove
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.fitting import fit_to_data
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
    task_is_fixed: bool = True,
    strategy: Any = None,
) -> dict[str, Any]:
    """Train into the folder `out`, and return the content of its `run.json`.

    The test part is not scored here; that is `evaluate`'s job, done once. Unless
    `task_is_fixed`, a user's data that does not fit the task is trained on with its own labels.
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
    recipe = fit_to_data(recipe, corpora, task_is_fixed=task_is_fixed)
    sources.check_labels(recipe)
    parts = divide_data(recipe, corpora)
    sources.warn_of_overlap(parts)

    import_tensorflow()
    from respiro_tf.training.finish import measure_saved_model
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
        record |= measure_saved_model(job) | {"finished": True, "seconds": round(clock(), 1)}
        run.write_record(record)
        remove(run.checkpoints)
    if minutes and record["seconds"] > 60 * minutes * 1.1:
        log.warning(
            "Training took %.1f minutes, not %g: set-up and validation alone need more.",
            clock() / 60,
            minutes,
        )
    return run.read_record()
