"""Running a recipe's phases in a run folder, within its time budget."""

from typing import Any

import tensorflow as tf

from respiro_tf.files import atomic
from respiro_tf.recipe.load import revise
from respiro_tf.training.finish import calibrate
from respiro_tf.training.job import Job
from respiro_tf.training.loop import Loop
from respiro_tf.training.stages import System
from respiro_tf.training.team import Team
from respiro_tf.training.workbench import Workbench

# After the last step the model is rebuilt, saved, loaded and scored in float32. That takes about
# this many validations, this many seconds, and this many more for each variable.
_FINAL_VALIDATIONS, _FINAL_SECONDS, _SECONDS_PER_VARIABLE = 2.5, 2.0, 0.02
# Calibration also scans every validation recording.
_CALIBRATION_VALIDATIONS = 8


class Trainer:
    """Builds a job's system, trains its phases in turn, and saves the model."""

    def __init__(self, job: Job, strategy: tf.distribute.Strategy) -> None:
        self._job = job
        self._bench = Workbench(job.recipe, job.parts, job.card, job.shard)
        self.system = System(self._bench, job.sources, strategy)
        self._loops: list[Loop] = []

    def train(self) -> None:
        for index in range(len(self.system.phases)):
            self._loops.append(self._loop(index))
            self._loops[-1].run(on_epoch=self._write_history)

    def save(self) -> dict[str, Any]:
        """Write the model, and return what training adds to `run.json`. It is for the chief alone."""
        job, phases = self._job, self.system.phases
        self._write_history()
        steps = {
            p.name: [row["steps"] for row in loop.history]
            for p, loop in zip(phases, self._loops, strict=True)
        }
        if job.minutes:
            job.run.write_recipe(revise(job.recipe, {"train.steps": steps}))
        model = self.system.finished_model()
        if job.recipe.calibrate:
            calibrate(model, self._bench)
        with atomic(job.run.model_file) as scratch:
            model.save(scratch)
        return {"steps": sum(sum(counts) for counts in steps.values())}

    def _write_history(self) -> None:
        self._job.run.write_history([row for loop in self._loops for row in loop.history])

    def _loop(self, index: int) -> Loop:
        """Give a phase its share of the time that is left, in proportion to its scheduled work."""
        job, (phase, *later) = self._job, self.system.phases[index:]
        share = phase.work / sum(p.work for p in (phase, *later))
        validations = _FINAL_VALIDATIONS + sum(p.setup_validations for p in later)
        validations += _CALIBRATION_VALIDATIONS * job.recipe.calibrate
        deadline, reserve = None, 0.0
        if job.minutes:
            copies = 1 + (len(job.card.devices) if job.recipe.stages.devices else 0)
            end = (
                60 * job.minutes
                - _FINAL_SECONDS
                - _SECONDS_PER_VARIABLE * copies * len(self.system.network.weights)
            )
            if self._loops:
                end -= validations * self._loops[0].validation_seconds
            else:
                reserve = share * validations  # Only the first phase can tell how long a validation takes.
            deadline = job.clock() + share * (end - job.clock())
        return Loop(
            phase,
            job.run.checkpoints / f"{index}.safetensors",
            job.clock,
            Team(job.shard),
            steps=job.recipe.train.steps.get(phase.name),
            deadline=deadline,
            later=1 / share - 1,
            reserve=reserve,
        )
