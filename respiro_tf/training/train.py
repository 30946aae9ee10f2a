"""A training from its first check to its finished run folder."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from respiro_tf.backend import import_tensorflow
from respiro_tf.corpus.types import Corpus
from respiro_tf.errors import RespiroError
from respiro_tf.files import remove
from respiro_tf.pipeline.shard import Shard
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.cautions import cautions
from respiro_tf.training.cluster import own_shard
from respiro_tf.training.fitting import fit_to_data
from respiro_tf.training.job import Job, divide_data
from respiro_tf.training.resume import check_resumable, seconds_spent
from respiro_tf.training.schedule import Clock
from respiro_tf.training.sources import check_teachers, find_sources

log = logging.getLogger(__name__)


def train_run(
    recipe: Recipe,
    read_data: Callable[[], Sequence[Corpus]],
    out: Path,
    *,
    minutes: float | None = None,
    resume: bool = False,
    strategy: Any = None,
) -> dict[str, Any]:
    """Train into the folder `out`, and return the content of its `run.json`.

    The test part is not scored here; that is `evaluate`'s job, done once.
    Of several machines, only the chief reads or writes `out`.
    """
    run, shard = RunFolder(out), own_shard()
    resuming = shard.is_chief and resume and run.exists
    try:
        job = _prepare(recipe, read_data, run, shard, minutes=minutes, resuming=resuming)
    except (RespiroError, OSError) as error:
        stop_other_machines(error, strategy)
        raise
    strategy = _join(shard, strategy, is_ready=True)

    from respiro_tf.training.hardware import best_precision
    from respiro_tf.training.team import Team

    stored, team = run.read_record().get("precision") if resuming else None, Team(shard)
    with team.watching():
        precision = team.from_chief(lambda: stored or best_precision())
        if job.recipe.train.precision == "auto":
            job = replace(job, recipe=revise(job.recipe, {"train.precision": precision}))
        return _train(job, strategy, resuming)


def stop_other_machines(error: Exception, strategy: Any = None) -> None:
    """They would otherwise wait for this one for ever."""
    if (shard := own_shard()).count > 1:
        log.warning("%s Stopping the other machines.", error)
        _join(shard, strategy, is_ready=False)


def _prepare(
    recipe: Recipe,
    read_data: Callable[[], Sequence[Corpus]],
    run: RunFolder,
    shard: Shard,
    *,
    minutes: float | None,
    resuming: bool,
) -> Job:
    """Make the checks that need no TensorFlow."""
    if shard.is_chief and not resuming:
        run.check_unused()
    if minutes is not None:
        recipe = revise(recipe, {"train.steps": {}})
    clock = Clock(seconds_spent(run) if resuming else 0.0)
    sources = find_sources(recipe)
    corpora = read_data()
    recipe = fit_to_data(recipe, corpora)
    check_teachers(recipe)
    parts = divide_data(recipe, corpora)
    card = ModelCard.describe(recipe, parts, sources.cards)
    for caution in cautions(recipe, parts, card):
        log.warning("%s", caution)
    return Job(recipe, corpora, parts, card, sources, run, minutes, clock, shard)


def _join(shard: Shard, strategy: Any, *, is_ready: bool) -> Any:
    """Start TensorFlow and return the strategy. A machine that cannot train joins only to say so."""
    import_tensorflow()
    from respiro_tf.training.hardware import default_strategy
    from respiro_tf.training.team import Team

    strategy, team = strategy or default_strategy(shard.count), Team(shard)
    with team.watching():
        if (failed := team.those_with(not is_ready)) and is_ready:
            raise RespiroError(f"Machine {failed[0]} cannot start; its own output says why.")
    return strategy


def _train(job: Job, strategy: Any, resuming: bool) -> dict[str, Any]:
    from respiro_tf.training.finish import measure_saved_model
    from respiro_tf.training.hardware import check_batch, describe_hardware
    from respiro_tf.training.team import Team
    from respiro_tf.training.trainer import Trainer

    run, recipe, team = job.run, job.recipe, Team(job.shard)
    record = job.record(describe_hardware(job.shard.count))
    team.check_same("its recipe", [recipe.model_dump(mode="json"), job.minutes])
    team.check_same("its data", record["parts"])
    check_batch(recipe, strategy, job.shard.count)

    def has_finished() -> bool:
        check_resumable(run, recipe, record)
        return run.is_finished

    def begin() -> None:
        held.enter_context(run.locked())
        if not resuming:
            run.check_unused()
        elif run.is_finished:
            raise RespiroError(f"{run.path}: another process has just finished it.")
        run.write_record(record)
        run.write_recipe(recipe)
        run.write_patients(job.patients())

    def finish() -> dict[str, Any]:
        results = trainer.save() | measure_saved_model(job)
        run.write_record(record | results | {"finished": True, "seconds": round(job.clock(), 1)})
        remove(run.checkpoints)
        return run.read_record()

    if team.from_chief(lambda: resuming and has_finished()):
        log.info("%s has already finished.", run.path)
        return team.from_chief(run.read_record)
    log.info(
        "Training %s for %s on %d examples, validating on %d; %s, %s.",
        *(recipe.name, recipe.task, len(job.parts["train"]), len(job.parts["validation"])),
        *(record["hardware"], recipe.train.precision),
    )
    trainer = Trainer(job, strategy)
    if job.shard.count > 1:
        team.check_same("its pre-trained weights or teachers", trainer.system.weights_digest())
    with ExitStack() as held:
        team.from_chief(begin)
        trainer.train()
        record = team.from_chief(finish)
    if job.minutes and record["seconds"] > 60 * job.minutes * 1.1:
        log.warning(
            "Training took %.1f minutes, not %g: set-up and validation alone need more.",
            record["seconds"] / 60,
            job.minutes,
        )
    return record
