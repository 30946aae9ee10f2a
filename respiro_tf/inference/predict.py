"""Classifying audio files."""

import logging
from dataclasses import asdict
from pathlib import Path
from typing import Any

from respiro_tf.audio.decode import read_audio, resample, span
from respiro_tf.corpus.checks import check_events
from respiro_tf.corpus.read import find_events
from respiro_tf.corpus.tasks import get_task
from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier, Prediction

log = logging.getLogger(__name__)


def predict_file(
    classifier: Classifier, path: Path, *, events: bool = False, device: str | None = None
) -> dict[str, Any]:
    """Classify a file as one clip or, with `events`, each event of its annotation.

    A file with events takes the prediction of its least normal event.
    """
    samples, rate = read_audio(path)
    duration = len(samples) / rate
    samples, rate = resample(samples, rate, classifier.sample_rate), classifier.sample_rate
    found: list[tuple[float, float, Prediction]] = []
    for start, end in _annotated_spans(classifier, path, duration) if events else []:
        found.append(
            (
                start,
                end,
                classifier.classify(
                    samples[span(start, end, rate=rate, total=len(samples))], rate, device=device
                ),
            )
        )
    normal = classifier.labels[0]
    if found:
        overall = min((p for *_, p in found), key=lambda p: (p.label == normal, p.probabilities[normal]))
    else:
        overall = classifier.classify(samples, rate, device=device)
    return {
        "file": str(path),
        "duration": duration,
        **asdict(overall),
        "events": [{"start": start, "end": end, **asdict(prediction)} for start, end, prediction in found],
    }


def _annotated_spans(classifier: Classifier, path: Path, duration: float) -> list[tuple[float, float]]:
    if get_task(classifier.task).source != "event":
        raise RespiroError(f"{path}: a {classifier.task} model labels whole recordings. Leave out --events.")
    warnings: list[str] = []
    events = check_events(find_events(path), duration, path.name, warnings)
    if not events:
        warnings.append(f"{path.name}: its annotation has no event, so it is classified as one clip.")
    for warning in warnings:
        log.warning("%s", warning)
    return [(event.start, event.end) for event in events]
