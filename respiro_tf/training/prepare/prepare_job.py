"""Settling a recipe and making every check, before anything is written."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from respiro_tf.corpus.types import Corpus
from respiro_tf.errors import RespiroError
from respiro_tf.recipe.load import revise
from respiro_tf.recipe.named_parts import plugins_of
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder
from respiro_tf.training.distribute.cluster import join_machines, own_shard, stop_other_machines
from respiro_tf.training.engine.time_budget import Clock
from respiro_tf.training.prepare.cautions import cautions
from respiro_tf.training.prepare.detection import load_handling, load_other_sounds, settle_detection
from respiro_tf.training.prepare.fit_to_data import fit_to_data
from respiro_tf.training.prepare.job import Job
from respiro_tf.training.prepare.parts import divide_data
from respiro_tf.training.prepare.resume import seconds_spent
from respiro_tf.training.prepare.sources import check_teachers, find_sources, fit_to_checkpoint

log = logging.getLogger(__name__)


def prepare_job(
    recipe: Recipe,
    read_data: Callable[[], Sequence[Corpus]],
    run: RunFolder,
    *,
    minutes: float | None,
    resume: bool,
    strategy: Any,
) -> Job:
    """Fit the recipe to the budget, the data and the hardware. TensorFlow starts only for the last."""
    shard = own_shard()
    resuming = shard.is_chief and resume and run.exists
    try:
        if shard.is_chief and not resuming:
            run.check_unused()
        if minutes is not None:
            recipe = revise(recipe, {"train.steps": {}})
        clock = Clock(seconds_spent(run) if resuming else 0.0)
        sources, others = find_sources(recipe), load_other_sounds(recipe)
        recipe = fit_to_checkpoint(recipe, sources)
        corpora = read_data()
        recipe = fit_to_data(recipe, corpora)
        check_teachers(recipe)
        parts = divide_data(recipe, corpora)
        heard = parts["train"] + parts["validation"]
        recipe = settle_detection(recipe, heard, sources.parent.card if sources.parent else None)
        recipe = revise(recipe, {"plugins": list(plugins_of(recipe))})
        if recipe.detection:
            others["handling"] = load_handling(corpora, parts["train"], recipe.audio.rate)
            sources = replace(sources, others=others)
        card = ModelCard.describe(recipe, parts, sources.cards)
        for caution in cautions(recipe, parts, card):
            log.warning("%s", caution)
    except (RespiroError, OSError) as error:
        stop_other_machines(error, strategy)
        raise
    strategy = join_machines(shard, strategy)

    from respiro_tf.training.distribute.devices import check_batch, describe_hardware
    from respiro_tf.training.distribute.messenger import Messenger
    from respiro_tf.training.distribute.precision import best_precision

    stored, messenger = run.read_record().get("precision") if resuming else None, Messenger(shard)
    with messenger.watching():
        precision = messenger.from_chief(lambda: stored or best_precision())
        if recipe.train.precision == "auto":
            recipe = revise(recipe, {"train.precision": precision})
        job = Job(
            recipe=recipe,
            corpora=corpora,
            parts=parts,
            card=card,
            sources=sources,
            run=run,
            minutes=minutes,
            resuming=resuming,
            clock=clock,
            shard=shard,
            strategy=strategy,
            messenger=messenger,
            hardware=describe_hardware(shard.count),
        )
        messenger.check_same("its recipe", [recipe.model_dump(mode="json"), minutes])
        messenger.check_same("its plug-ins", job.record["plugins"])
        messenger.check_same("its data", job.record["parts"])
    check_batch(recipe, strategy, shard.count)
    return job
