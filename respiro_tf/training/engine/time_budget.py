"""A run's clock, and the steps of each epoch under a deadline."""

import time
from dataclasses import dataclass

# Under a budget, validation may take this share of the time, in this many epochs.
_VALIDATION_SHARE = 0.1
_FEWEST_EPOCHS, _MOST_EPOCHS = 3, 20


class Clock:
    """Seconds spent on a run, including those before it was resumed."""

    def __init__(self, spent: float = 0.0) -> None:
        self._start = time.monotonic() - spent

    def __call__(self) -> float:
        return time.monotonic() - self._start


@dataclass
class Pace:
    """Fits a phase's epochs to a deadline, from how long steps and the work between epochs take.

    Every epoch covers the same share of the rate's schedule, and its steps are chosen as it starts.
    A change of speed therefore changes the steps of later epochs, and not the time of the end. The
    steps of the epochs are all that is needed to repeat the phase.
    """

    deadline: float
    step_seconds: float
    between_seconds: float
    validation_seconds: float = 0.0

    def epochs(self, now: float, *, scheduled: int, steps_per_epoch: int) -> int:
        """The scheduled epochs if they fit, or else as many as validation leaves time for."""
        left = self.deadline - now
        if scheduled * (steps_per_epoch * self.step_seconds + self.between_seconds) <= left:
            return scheduled
        affordable = int(_VALIDATION_SHARE * left / max(self.between_seconds, 1e-3))
        # Several epochs let the steps be corrected, but not if validating would take half the time.
        fewest = min(_FEWEST_EPOCHS, int(left / (self.step_seconds + 2 * self.between_seconds)))
        return min(max(affordable, fewest, 1), _MOST_EPOCHS, scheduled)

    def steps(self, now: float, *, epochs_left: int, most: int) -> int:
        seconds = (self.deadline - now) / epochs_left - self.between_seconds
        return min(max(int(seconds / self.step_seconds), 1), most)
