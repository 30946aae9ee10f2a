"""The training loop."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import keras
import numpy as np
import tensorflow as tf

from respiro_tf.errors import RespiroError
from respiro_tf.recipe.schema import Stage
from respiro_tf.training.distribute.messenger import Messenger
from respiro_tf.training.engine.checkpoint import (
    Snapshot,
    parse_checkpoint,
    read_checkpoint,
    restore,
    save_checkpoint,
    snapshot,
)
from respiro_tf.training.engine.progress import ProgressDisplay
from respiro_tf.training.engine.schedule import learning_rate
from respiro_tf.training.engine.stepper import Stepper
from respiro_tf.training.engine.time_budget import Clock, Pace
from respiro_tf.training.engine.validation import Validator, merit

# A step that takes longer than this is timed once, and a quicker one twice.
_SLOW_STEP_SECONDS = 2.0
_WRITE_BYTES_PER_SECOND = 3e8


class Feed(Protocol):
    steps_per_epoch: int

    def dataset(self, first_step: int = 0) -> tf.data.Dataset: ...


@dataclass(frozen=True)
class Phase:
    """One run of the loop: a stage, or its share for one device.

    `variables` is all that a step changes apart from the optimiser: weights, statistics and seeds.
    `step_cost` and `setup_validations` tell a time budget how dear its steps and its `before` are.
    """

    name: str
    stage: Stage
    batches: Feed
    stepper: Stepper
    variables: list[keras.Variable]
    validate: Validator
    keep_best: bool
    step_cost: float = 1.0
    setup_validations: float = 0.0
    before: Callable[[], None] = lambda: None
    after: Callable[[], None] = lambda: None

    @property
    def work(self) -> float:
        return self.stage.epochs * self.batches.steps_per_epoch * self.step_cost


class Loop:
    """Trains one phase, from its checkpoint if there is one, and leaves the chosen epoch in the model.

    Args:
        steps: The steps of each epoch, to repeat a run. Otherwise the stage's epochs are run whole,
            or shortened to end by `deadline` on the clock.
        later: The work that follows this phase, as a multiple of this phase's, for the time left.
        reserve: Validation passes to leave time for after the deadline's work.
        earlier: A loop that has run. If it timed the same step, this one need not.
    """

    def __init__(
        self,
        phase: Phase,
        checkpoint: Path,
        clock: Clock,
        messenger: Messenger,
        *,
        steps: list[int] | None = None,
        deadline: float | None = None,
        later: float = 0.0,
        reserve: float = 0.0,
        earlier: "Loop | None" = None,
    ) -> None:
        self._phase = phase
        self._checkpoint = checkpoint
        self._clock = clock
        self._messenger = messenger
        self._steps = steps or [phase.batches.steps_per_epoch] * phase.stage.epochs
        self._deadline = None if steps else deadline
        self._later = later
        self._reserve = reserve
        self._state = phase.variables + phase.stepper.state
        self._epochs = len(self._steps)
        self._best: Snapshot = []
        self.history: list[dict[str, Any]] = []
        self._earlier = earlier
        self.pace: Pace | None = None

    def run(self, on_epoch: Callable[[], None], on_pace: Callable[[Pace], None] = lambda _: None) -> None:
        """`on_pace` is told the speed before the first step under a deadline."""
        phase = self._phase
        phase.before()
        phase.stepper.reset()
        self._resume()
        if len(self.history) < self._epochs:
            if self._deadline is not None:
                self.pace = self._inherited_pace(self._deadline) or self._measure_pace(self._deadline)
                on_pace(self.pace)
            with ProgressDisplay(phase.name) as display:
                self._train(display, on_epoch)
        restore(phase.variables, self._best)
        phase.after()

    def _train(self, display: ProgressDisplay, on_epoch: Callable[[], None]) -> None:
        phase, clock, from_chief = self._phase, self._clock, self._messenger.from_chief
        pace = self.pace
        if pace and not self.history:
            self._epochs = from_chief(
                partial(pace.epochs, clock(), scheduled=self._epochs, steps_per_epoch=self._steps[0])
            )
        batches = phase.stepper.iterate(phase.batches.dataset(sum(row["steps"] for row in self.history)))
        most = sum(self._steps) // self._epochs
        began, first_epoch = clock(), len(self.history)

        def seconds_left(epochs_done: float) -> float:
            if pace and steps < most:
                return pace.deadline - clock() + self._later * (pace.deadline - began)
            per_epoch = (clock() - began) / (epochs_done - first_epoch)
            return per_epoch * (self._epochs * (1 + self._later) - epochs_done)

        for epoch in range(first_epoch, self._epochs):
            steps = self._steps[epoch]
            if pace:
                steps = from_chief(partial(pace.steps, clock(), epochs_left=self._epochs - epoch, most=most))
            started, losses = clock(), []
            for step in range(steps):
                rate = learning_rate(phase.stage, (epoch + (step + 0.5) / steps) / self._epochs)
                losses.append(self._checked(phase.stepper(next(batches), rate)))
                done = epoch + (step + 1) / steps
                display.step(done / self._epochs, loss=losses[-1], seconds_left=seconds_left(done))
            trained = clock()
            row = {"phase": phase.name, "epoch": epoch + 1, "steps": steps, "learning_rate": rate}
            self._end_epoch(row | {"loss": float(np.mean(losses))})
            from_chief(on_epoch)
            display.epoch(self.history[-1], epochs=self._epochs, seconds_left=seconds_left(epoch + 1))
            if pace:
                pace.step_seconds, pace.between_seconds = (trained - started) / steps, clock() - trained

    def _checked(self, value: float) -> float:
        if not math.isfinite(value):
            kept = "The last good checkpoint is kept. " if self.history else ""
            raise RespiroError(
                f"The loss became {value} in epoch {len(self.history) + 1} of {self._phase.name}. {kept}"
                "Train again with a lower learning_rate, a warmup, or --set train.precision=float32."
            )
        return value

    def _end_epoch(self, row: dict[str, Any]) -> None:
        state = snapshot(self._state)
        with self._phase.stepper.averaged() as is_averaged:
            row |= self._messenger.from_chief(self._phase.validate)
            weights = snapshot(self._phase.variables) if is_averaged else state[: len(self._phase.variables)]
        # The last step of an epoch can ruin the weights while its own loss is still finite.
        self._checked(sum(float(array.sum()) for array in state if not np.isfinite(array).all()))
        self._checked(row.get("log_loss", 0.0))
        judged = self._phase.keep_best and row.get("score") is not None
        row["chosen"] = not judged or all(merit(row) > merit(earlier) for earlier in self.history)
        if row["chosen"]:
            self._best = weights
            for earlier in self.history:
                earlier["chosen"] = False
        self.history.append(row | {"seconds": round(self._clock(), 1)})
        snapshots = {"best": self._best} | ({"state": state} if len(self.history) < self._epochs else {})
        record = {"epochs": self._epochs, "history": self.history}
        self._messenger.from_chief(lambda: save_checkpoint(self._checkpoint, snapshots, record))

    def _resume(self) -> None:
        if content := self._messenger.bytes_from_chief(lambda: read_checkpoint(self._checkpoint)):
            snapshots, record = parse_checkpoint(content, self._checkpoint)
            self._best, self._epochs, self.history = snapshots["best"], record["epochs"], record["history"]
            if "state" in snapshots:
                restore(self._state, snapshots["state"])

    def _inherited_pace(self, deadline: float) -> Pace | None:
        earlier = self._earlier
        if not earlier or not (pace := earlier.pace) or earlier._phase.stepper is not self._phase.stepper:
            return None
        share = len(self._phase.validate.examples) / max(len(earlier._phase.validate.examples), 1)
        between = max(pace.between_seconds - pace.validation_seconds, 0) + share * pace.validation_seconds
        return Pace(deadline, pace.step_seconds, between, share * pace.validation_seconds)

    def _measure_pace(self, deadline: float) -> Pace:
        """Time a few steps and a little validation, then undo the steps."""
        phase, clock = self._phase, self._clock
        before = snapshot(self._state)
        batches = phase.stepper.iterate(phase.batches.dataset())
        sample = phase.validate.sample()
        phase.stepper(next(batches), 0.0)  # The first calls compile.
        sample()
        started = clock()
        phase.stepper(next(batches), 0.0)
        if is_quick := self._messenger.from_chief(lambda: clock() - started < _SLOW_STEP_SECONDS):
            phase.stepper(next(batches), 0.0)
        stepped = clock()
        sample()
        validating = (clock() - stepped) * len(phase.validate.examples) / max(len(sample.examples), 1)
        restore(self._state, before)
        saving = sum(array.nbytes for array in before) / _WRITE_BYTES_PER_SECOND
        step_seconds = (stepped - started) / (1 + is_quick)
        return Pace(deadline - self._reserve * validating, step_seconds, validating + saving, validating)
