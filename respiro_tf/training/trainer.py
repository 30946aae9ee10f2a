"""Running a recipe's phases in a run folder."""

import logging
from typing import Any

import tensorflow as tf

from respiro_tf.features.front_end import FrontEnd
from respiro_tf.files import atomic
from respiro_tf.recipe.load import revise
from respiro_tf.training.hardware import default_strategy
from respiro_tf.training.job import Job
from respiro_tf.training.loop import Loop, Phase
from respiro_tf.training.stages import System

log = logging.getLogger(__name__)

# Scoring the saved model runs in float32, and so takes as long as this many validations, with saving.
_FINAL_VALIDATIONS = 2.5
_FINAL_SECONDS = 3.0


class Trainer:
    """Builds a job's system, trains its phases in turn, and saves the model."""

    def __init__(self, job: Job, strategy: tf.distribute.Strategy | None = None) -> None:
        self._job = job
        self._strategy = strategy or default_strategy()
        front_end = FrontEnd.from_recipe(job.recipe)
        with self._strategy.scope():
            self._system = System(job.recipe, job.parts, job.card, front_end)
            self._phases = self._system.phases()
        self.history: list[dict[str, Any]] = []

    def train(self) -> dict[str, Any]:
        job = self._job
        for index, phase in enumerate(self._phases):
            loop = self._loop(index, phase)
            loop.run(on_epoch=lambda loop=loop: job.run.write_history(self.history + loop.history))
            self.history += loop.history
        job.run.write_history(self.history)
        if job.minutes:
            steps = {
                p.name: [row["steps"] for row in self.history if row["phase"] == p.name] for p in self._phases
            }
            job.run.write_recipe(revise(job.recipe, {"train.steps": steps}))
        model = self._system.finished_model()
        with atomic(job.run.model_file) as scratch:
            model.save(scratch)
        return {"steps": sum(row["steps"] for row in self.history)}

    def _loop(self, index: int, phase: Phase) -> Loop:
        job = self._job
        work = [p.stage.epochs * p.batches.steps_per_epoch for p in self._phases[index:]]
        share, deadline = work[0] / sum(work), None
        if job.minutes:
            deadline = job.clock() + share * (60 * job.minutes - _FINAL_SECONDS - job.clock())
        return Loop(
            phase,
            job.run.checkpoints / f"{index}.safetensors",
            job.clock,
            steps=job.recipe.train.steps.get(phase.name),
            deadline=deadline,
            later=1 / share - 1,
            reserve=share * _FINAL_VALIDATIONS,
        )
