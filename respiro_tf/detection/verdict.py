"""From frames to a verdict on the recording, or a refusal."""

import numpy as np

from respiro_tf.corpus.tasks import Task
from respiro_tf.detection import format_2, outputs
from respiro_tf.detection.frames import Frames
from respiro_tf.detection.odds import label_odds, named_probabilities
from respiro_tf.detection.runs import smoothed
from respiro_tf.detection.timeline import SILENT, Verdict

NOT_A_CHEST = "This does not sound like a chest. Record with a stethoscope that rests on the skin."
COVERED = "Voices, coughing or handling cover most of the breathing. Record again in quiet."

# A verdict needs most of a short recording. Of a long one it needs a few breaths, and more than the
# moments in which hours of other sounds pass for a chest.
_SHORT_SHARE, _FEW_BREATHS_SECONDS, _LONG_SHARE = 0.7, 5.0, 0.02


def usable_frames(frames: Frames) -> np.ndarray:
    """Those that are a chest's sound, and not covered."""
    return frames.sounding & (_faults(frames).max(axis=1) <= 1)


def why_refused(frames: Frames) -> str | None:
    """Say why there is too little to judge, if there is."""
    usable, heard = usable_frames(frames), frames.sounding.sum()
    if not heard:
        return SILENT
    if usable.sum() >= min(_SHORT_SHARE * heard, frames.count(_FEW_BREATHS_SECONDS) + _LONG_SHARE * heard):
        return None
    covered, not_a_chest = _faults(frames)[frames.sounding & ~usable].mean(axis=0)
    return COVERED if covered > not_a_chest else NOT_A_CHEST


def evidence(frames: Frames) -> np.ndarray:
    """Each sound's root mean square probability in the usable frames.

    A mean, unlike a maximum, does not grow with the recording, so a stray sound cannot decide.
    """
    sounds = smoothed(frames.sounds, frames.seconds)[usable_frames(frames)]
    return np.sqrt(np.mean(sounds**2, axis=0, dtype=float) + 1e-12)


def judge(frames: Frames, task: Task) -> Verdict:
    """Decide each sound by its own threshold."""
    detector = frames.detector
    if not detector.verdict:
        return format_2.judge(frames, usable_frames(frames), task)
    thresholds, slopes = np.array([(line.threshold, line.slope) for line in detector.verdict]).T
    by_sound = slopes * np.log(evidence(frames) / thresholds)
    odds = label_odds(by_sound, detector.sounds, task)
    is_close = bool(abs(by_sound.max()) < detector.uncertain_odds)
    return Verdict(task.labels[odds.argmax()], named_probabilities(odds, task), is_close)


def _faults(frames: Frames) -> np.ndarray:
    """`[frames, (covered, not a chest)]`, each as a multiple of its limit."""
    limits = {
        outputs.COVERED: frames.detector.most_covered,
        outputs.NOT_A_CHEST: frames.detector.most_not_a_chest,
    }
    return smoothed(np.column_stack([frames[name] / most for name, most in limits.items()]), frames.seconds)
