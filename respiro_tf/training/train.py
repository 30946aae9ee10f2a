"""The steps of a training, from its first check to its finished run folder."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from respiro_tf.corpus.types import Corpus
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.distribute.gpu_check import unused_gpu_advice
from respiro_tf.training.prepare.job import Job
from respiro_tf.training.prepare.prepare_job import prepare_job

log = logging.getLogger(__name__)


def train_run(
    recipe: Recipe,
    read_data: Callable[[], Sequence[Corpus]],
    out: Path,
    *,
    minutes: float | None = None,
    resume: bool = False,
    strategy: Any = None,
    on_epoch: Sequence[Callable[[dict[str, Any]], object]] = (),
) -> dict[str, Any]:
    """Train into the folder `out`, and return the content of its `run.json`.

    The test part is not scored here; that is `evaluate`'s job, done once.
    Of several machines, only the chief reads or writes `out`, and calls each of `on_epoch`.
    """
    job = prepare_job(recipe, read_data, RunFolder(out), minutes=minutes, resume=resume, strategy=strategy)

    # These import TensorFlow, which a mistake in the recipe or the data should not wait for.
    from respiro_tf.training.calibration import calibrate
    from respiro_tf.training.run_files import begin_run, finish_run, has_finished, write_out_of_fold
    from respiro_tf.training.run_phases import run_phases
    from respiro_tf.training.stages import System
    from respiro_tf.training.training_data import TrainingData

    from_chief = job.messenger.from_chief
    with job.messenger.watching(), ExitStack() as held:
        if from_chief(lambda: has_finished(job)):
            log.info("%s has already finished.", job.run.path)
            return from_chief(job.run.read_record)
        _announce(job)

        data = TrainingData(job.recipe, job.parts, job.card, job.shard)
        system = System(data, job.sources, job.strategy)
        if job.shard.count > 1:
            job.messenger.check_same("its pre-trained weights or teachers", system.weights_digest())

        from_chief(lambda: begin_run(job, held))
        histories = run_phases(job, system, on_epoch)

        def finish() -> dict[str, Any]:
            model = system.finished_model()
            heard = calibrate(model, data, system.out_of_fold) if job.recipe.fits_calibration else []
            if model.card.detector and system.out_of_fold:
                write_out_of_fold(job, model.card.detector, heard)
            return finish_run(job, model, histories)

        record = from_chief(finish)
    _warn_if_late(job, record["seconds"])
    _warn_if_unlearnt(job, record["validation_score"])
    return record


def _announce(job: Job) -> None:
    if "CPU core" in job.hardware and (advice := unused_gpu_advice()):
        log.warning("%s", advice)
    log.info(
        "Training %s for %s on %d examples, validating on %d; %s, %s.",
        *(job.recipe.name, job.recipe.task, len(job.parts["train"]), len(job.parts["validation"])),
        *(job.hardware, job.recipe.train.precision),
    )


def _warn_if_unlearnt(job: Job, score: float | None) -> None:
    """One answer for all scores 0.5, or 0.25 where the harmonic score counts too."""
    if score is not None and score <= (0.25 if job.recipe.get_task().is_challenge else 0.5):
        advice = (
            "Check the labels with `respiro data inspect`, add patients, or train for longer."
            if job.recipe.model.is_fine_tuning
            else "Train for longer, start from pre-trained --weights, or try the recipe quick."
        )
        log.warning(
            "The validation score, %.3f, is no better than always answering '%s'. %s",
            *(score, job.card.labels[0], advice),
        )


def _warn_if_late(job: Job, seconds: float) -> None:
    if job.minutes and seconds > 60 * job.minutes * 1.1:
        log.warning(
            "Training took %.1f minutes, not %g: set-up and validation alone need more.",
            seconds / 60,
            job.minutes,
        )
