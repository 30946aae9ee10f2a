"""From frames to a verdict on the recording, or a refusal."""

from dataclasses import dataclass

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.detection import outputs
from respiro_tf.detection.detector import Detector
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.odds import label_odds, named_probabilities
from respiro_tf.detection.runs import smoothed
from respiro_tf.detection.timeline import SILENT, Verdict

NOT_A_CHEST = "This does not sound like a chest. Record with a stethoscope that rests on the skin."
COVERED = "Voices, coughing or handling cover most of the breathing. Record again in quiet."

PERIOD_SECONDS = 30
# The order of the power mean over a recording's periods.
PERIOD_POWER = 3
# What cannot be heard gets a middling probability, which would add up. So a frame under talk counts this
# much less.
TALK_DISCOUNT = 0.5
# A verdict needs most of a short recording. Of a long one it needs a few breaths, and more than the
# moments in which hours of other sounds pass for a chest.
SHORT_SHARE, FEW_BREATHS_SECONDS, LONG_SHARE = 0.7, 5.0, 0.02


@dataclass(frozen=True)
class Tally:
    """All that a verdict needs, as `[periods, columns]` of sums. They are in seconds.

    The columns are the sounding time, the usable time, the two faults of the rest, and each sound's time.
    """

    sums: np.ndarray

    @classmethod
    def of(cls, frames: Frames) -> "Tally":
        starts = np.arange(0, len(frames), frames.count(PERIOD_SECONDS))
        return cls(np.add.reduceat(tally_rows(frames), starts))

    @property
    def sounding(self) -> float:
        return float(self.sums[:, 0].sum())

    @property
    def usable(self) -> float:
        return float(self.sums[:, 1].sum())

    def why_refused(self) -> str | None:
        """Say why there is too little to judge, if there is."""
        if not self.sounding:
            return SILENT
        if self.usable >= min(SHORT_SHARE * self.sounding, FEW_BREATHS_SECONDS + LONG_SHARE * self.sounding):
            return None
        covered, not_a_chest = self.sums[:, 2:4].sum(axis=0)
        return COVERED if covered > not_a_chest else NOT_A_CHEST

    def evidence(self, *, is_period: bool = False) -> np.ndarray:
        """Each sound's mean probability in each period, and then a mean that favours the high periods.

        A mean, unlike a maximum, does not grow with the recording by chance. Yet a clear episode counts.
        A period with little usable time is taken as half a period's, unless it is the whole recording.
        """
        usable, least = self.sums[:, 1:2], PERIOD_SECONDS / 2
        by_period = self.sums[:, 4:] / np.maximum(usable, least if is_period else min(self.usable, least))
        pooled = (usable * by_period**PERIOD_POWER).sum(axis=0) / self.usable
        return pooled ** (1 / PERIOD_POWER) + 1e-6


def tally_rows(frames: Frames) -> np.ndarray:
    """What each frame adds to its period's sums."""
    usable = usable_frames(frames)[:, None]
    sounds = frames.sounds * (1 - TALK_DISCOUNT * frames[outputs.INTERFERENCE][:, None])
    columns = [frames.sounding[:, None], usable, _faults(frames) * ~usable, sounds * usable]
    return np.hstack(columns, dtype=float) * frames.seconds


def usable_frames(frames: Frames) -> np.ndarray:
    """Those that are a chest's sound, and not covered."""
    return frames.sounding & (_faults(frames).max(axis=1) <= 1)


def sound_odds(evidence: np.ndarray, detector: Detector) -> np.ndarray:
    """Each sound is decided by its own threshold."""
    thresholds, slopes = np.array([(line.threshold, line.slope) for line in detector.verdict or []]).T
    return slopes * np.log(evidence / thresholds)


def judge(odds: np.ndarray, detector: Detector, task: Task) -> Verdict:
    """The verdict for each sound's log odds."""
    by_label, is_close = label_odds(odds, detector.sounds, task), abs(odds.max()) < detector.uncertain_odds
    return Verdict(task.labels[by_label.argmax()], named_probabilities(by_label, task), bool(is_close))


def _faults(frames: Frames) -> np.ndarray:
    """`[frames, (covered, not a chest)]`, each as a multiple of its limit."""
    limits = (frames.detector.most_covered, frames.detector.most_not_a_chest)
    return (
        smoothed(np.column_stack([frames[outputs.COVERED], frames[outputs.NOT_A_CHEST]]), frames.seconds)
        / limits
    )
