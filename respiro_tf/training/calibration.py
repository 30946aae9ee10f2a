"""Calibrating a trained model and setting its scan's thresholds, on patients whom it did not train on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax
from sklearn.linear_model import LogisticRegression

from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.corpus.tasks import Task
from respiro_tf.corpus.types import Example, Recording
from respiro_tf.detection.calibrate import adapt_detector, even_weights, fit_detector
from respiro_tf.detection.matching import event_scores, is_abnormal
from respiro_tf.inference.runners.keras_runner import KerasRunner
from respiro_tf.inference.windows import Windows, evidence, find_events, hear_windows, log_odds
from respiro_tf.models.waveform_model import WaveformModel
from respiro_tf.runs.card import Calibration, ScanSettings
from respiro_tf.training.held_out import HeldOut
from respiro_tf.training.training_data import TrainingData

_THRESHOLDS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95)
# A sound in one phase of each breath fills a third of the windows at most, so a larger share would miss it.
_SHARES = (0.1, 0.2, 0.3)
_FEWEST_PATIENTS = 10


def calibrate(model: WaveformModel, data: TrainingData, out_of_fold: Sequence[HeldOut]) -> list[HeldOut]:
    """Put the calibration, and then the scan's settings, into the model's card. Return what they rest on."""
    card, validation = model.card, data.parts["validation"]
    held = [*out_of_fold, *([HeldOut.hear("validation", model, data, validation)] if validation else [])]
    examples = [example for part in held for example in part.examples]
    if len({example.label == card.labels[0] for example in examples}) < 2:
        return []
    # A fine-tuned detector comes with its source's calibration, which a few patients would only make worse.
    is_tuned = card.calibration is not None
    if not is_tuned or len({example.patient for example in examples}) >= _FEWEST_PATIENTS:
        probabilities = np.concatenate([part.probabilities for part in held])
        card.calibration = fit_calibration(probabilities, examples, card.labels)
    recordings = [recording for part in held for recording in part.recordings]
    if card.detector and (detection := data.recipe.detection):
        frames, fit = (
            [own for part in held for own in part.frames],
            adapt_detector if is_tuned else fit_detector,
        )
        card.detector = fit(frames, recordings, card.get_task(), specificity=detection.specificity)
    elif card.unit == "event":
        runner = KerasRunner(model)

        def hear(samples: Any, device: int) -> Windows:
            def classify(clips: list[Any]) -> Any:
                return runner((clip, device) for clip in clips)

            return hear_windows(
                [samples], card.sample_rate, classify, model_rate=card.sample_rate, settings=card.scan
            )

        heard = [hear(load_recording(r, card.sample_rate), card.device_number(r.device)) for r in recordings]
        card.scan = fit_scan(heard, recordings, card.get_task())
    return held


def fit_calibration(
    probabilities: np.ndarray, examples: Sequence[Example], labels: Sequence[str]
) -> Calibration:
    """Fit a temperature and a bias of the normal label by log loss.

    Normal and abnormal weigh the same, as they do in the score, so the result is calibrated for
    even odds and its most probable label is the best answer.
    """
    truth = np.array([labels.index(example.label) for example in examples])
    weights = even_weights([example.recording for example in examples], truth > 0)
    logs, normal = np.log(np.maximum(probabilities, 1e-7)), np.eye(len(labels))[0]

    def loss(values: np.ndarray) -> float:
        found = log_softmax(logs / values[0] + values[1] * normal, axis=1)[np.arange(len(truth)), truth]
        return float(-np.average(found, weights=weights))

    temperature, bias = minimize(loss, [1.0, 0.0], bounds=[(0.25, 4), (-3, 3)]).x
    return Calibration(temperature=round(temperature, 4), normal_bias=round(bias, 4))


def fit_scan(heard: Sequence[Windows], recordings: Sequence[Recording], task: Task) -> ScanSettings:
    """Choose the event threshold by event F1, and the verdict's share and logistic curve by log loss."""
    usable = [
        (windows, recording)
        for windows, recording in zip(heard, recordings, strict=True)
        if len(windows.starts)
    ]
    heard, recordings = [windows for windows, _ in usable], [recording for _, recording in usable]
    truth = np.array([is_abnormal(recording, task) for recording in recordings])
    if len(set(truth)) < 2:
        return ScanSettings()
    weights = even_weights(recordings, truth)

    def f1(threshold: float) -> float:
        found = [
            list(find_events(w, list(task.labels), ScanSettings(event_threshold=threshold))) for w in heard
        ]
        return event_scores(found, recordings, task)["event_f1"] or 0.0

    def fit_verdict(share: float) -> tuple[float, float, float, float]:
        odds = np.array([[log_odds(evidence(windows, share))] for windows in heard])
        curve = LogisticRegression().fit(odds, truth, sample_weight=weights)
        loss = -np.average(
            curve.predict_log_proba(odds)[np.arange(len(truth)), truth.astype(int)], weights=weights
        )
        return loss, share, round(curve.coef_.item(), 4), round(curve.intercept_.item(), 4)

    _, share, slope, offset = min(map(fit_verdict, _SHARES))
    verdict = {"verdict_share": share, "verdict_slope": slope, "verdict_offset": offset} if slope > 0 else {}
    return ScanSettings(event_threshold=max(_THRESHOLDS, key=f1), **verdict)
