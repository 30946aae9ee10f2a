"""Running a recipe's phases in turn, within its time budget."""

import logging
from collections.abc import Callable, Sequence
from typing import Any

from respiro_tf.training.engine.loop import Loop, Phase
from respiro_tf.training.engine.time_budget import Pace
from respiro_tf.training.prepare.job import Job
from respiro_tf.training.stages import System

log = logging.getLogger(__name__)

# After the last step the model is rebuilt, saved, loaded and scored in float32. That takes about
# this many validations, this many seconds, and this many more for each variable.
_FINAL_VALIDATIONS, _FINAL_SECONDS, _SECONDS_PER_VARIABLE = 2.5, 2.0, 0.02
# Calibration also scans every validation recording.
_CALIBRATION_VALIDATIONS = 8


def run_phases(
    job: Job, system: System, on_epoch: Sequence[Callable[[dict[str, Any]], object]] = ()
) -> dict[str, list[dict[str, Any]]]:
    """Train each phase, from its checkpoint if there is one. Return each one's history, by its name."""
    loops: list[Loop] = []

    def end_epoch() -> None:
        job.run.write_history([row for loop in loops for row in loop.history])
        for tell in on_epoch:
            tell(dict(loops[-1].history[-1]))

    def check_budget(pace: Pace) -> None:
        if len(loops) == 1 and not loops[0].history:
            _warn_if_too_short(job, system, pace)

    for _ in system.phases:
        loops.append(_next_loop(job, system, loops))
        loops[-1].run(on_epoch=end_epoch, on_pace=check_budget)
    return {phase.name: loop.history for phase, loop in zip(system.phases, loops, strict=True)}


def _next_loop(job: Job, system: System, done: list[Loop]) -> Loop:
    """Give a phase its share of the time that is left, in proportion to its scheduled work."""
    phase, *later = system.phases[len(done) :]
    share = phase.work / sum(p.work for p in (phase, *later))
    deadline, reserve = None, 0.0
    if job.minutes:
        end, validations = 60 * job.minutes - _final_seconds(job, system), _validations_left(job, later)
        if done and done[0].pace:
            end -= validations * done[0].pace.validation_seconds
        else:
            reserve = share * validations  # Only this phase can tell how long a validation takes.
        deadline = job.clock() + share * (end - job.clock())
    return Loop(
        phase,
        job.run.checkpoints / f"{len(done)}.safetensors",
        job.clock,
        job.messenger,
        steps=job.recipe.train.steps.get(phase.name),
        deadline=deadline,
        later=1 / share - 1,
        reserve=reserve,
        earlier=done[0] if done else None,
    )


def _warn_if_too_short(job: Job, system: System, pace: Pace) -> None:
    """The shortest run takes one step and one validation in each phase."""
    first, *later = system.phases
    validations = sum(len(p.validate.examples) for p in later) / max(len(first.validate.examples), 1)
    shortest = (
        job.clock()
        + pace.step_seconds * sum(phase.step_cost for phase in system.phases)
        + pace.between_seconds
        + pace.validation_seconds * (validations + _validations_left(job, later))
        + _final_seconds(job, system)
    )
    if job.minutes and shortest > 60 * job.minutes:
        log.warning(
            "The shortest run of this recipe takes about %.1f minutes here, not %g, and is too short to "
            "learn: a step takes %.1f s. Give it more time, or stop now and try the recipe quick.",
            *(shortest / 60, job.minutes, pace.step_seconds),
        )


def _validations_left(job: Job, later: list[Phase]) -> float:
    """The work apart from the phases' own epochs, counted in validations."""
    setting_up = sum(phase.setup_validations for phase in later)
    return setting_up + _FINAL_VALIDATIONS + _CALIBRATION_VALIDATIONS * job.recipe.fits_calibration


def _final_seconds(job: Job, system: System) -> float:
    copies = 1 + (len(job.card.devices) if job.recipe.stages.devices else 0)
    return _FINAL_SECONDS + _SECONDS_PER_VARIABLE * copies * len(system.network.weights)
