"""A training from its first check to its finished run folder."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from respiro_tf.backend import import_tensorflow
from respiro_tf.corpus.types import Corpus
from respiro_tf.files import remove
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.cluster import own_shard
from respiro_tf.training.fitting import fit_to_data
from respiro_tf.training.job import Job, divide_data
from respiro_tf.training.resume import check_resumable, seconds_spent
from respiro_tf.training.schedule import Clock
from respiro_tf.training.sources import find_sources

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
    if shard.is_chief and not resuming:
        run.check_unused()
    if minutes is not None:
        recipe = revise(recipe, {"train.steps": {}})
    clock = Clock(seconds_spent(run) if resuming else 0.0)
    sources = find_sources(recipe)
    corpora = read_data()
    recipe = fit_to_data(recipe, corpora)
    sources.check_labels(recipe)
    parts = divide_data(recipe, corpora)
    sources.warn_of_overlap(parts)

    import_tensorflow()
    from respiro_tf.training.hardware import best_precision, default_strategy
    from respiro_tf.training.team import Team

    strategy = strategy or default_strategy(shard.count)
    stored = run.read_record().get("precision") if resuming else None
    team = Team(shard)
    with team.watching():
        precision = team.from_chief(lambda: stored or best_precision())
        if recipe.train.precision == "auto":
            recipe = revise(recipe, {"train.precision": precision})
        card = ModelCard.describe(recipe, parts, sources.cards)
        return _train(
            Job(recipe, corpora, parts, card, sources, run, minutes, clock, shard), strategy, resuming
        )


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
