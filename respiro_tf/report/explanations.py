"""What `--explain` adds: a detector's frame probabilities, or any other model's Grad-CAM++."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from respiro_tf.audio.samples import resample
from respiro_tf.detection.events import threshold_odds
from respiro_tf.detection.odds import logit
from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier, hear_audio, stored_model
from respiro_tf.report.media import AUDIO_RATE

_MOST_EXPLAINED, _MOST_POINTS = 6, 1500


def check_explainable(classifier: Classifier) -> None:
    card = stored_model(classifier).card
    if card.backbone == "ast" and not card.detector:
        raise RespiroError("Grad-CAM++ needs a convolutional map, which ast lacks. Leave out --explain.")


def frame_curves(
    classifier: Classifier, samples: np.ndarray, *, lead: float, seconds: float
) -> list[dict[str, Any]]:
    """Each sound's probability as its threshold meets it, for `seconds` that begin `lead` into the audio."""
    frames = hear_audio(classifier, [resample(samples, AUDIO_RATE, classifier.sample_rate)])
    detector, first = frames.detector, round(lead / frames.seconds)
    odds = (threshold_odds(frames) + logit(np.array(detector.thresholds)))[first:][: frames.count(seconds)]
    starts = np.arange(0, len(odds), -(-len(odds) // _MOST_POINTS))
    peaks = np.maximum.reduceat(1 / (1 + np.exp(-odds)), starts)  # A mean would flatten a brief event.
    times = (starts + np.diff(starts, append=len(odds)) / 2) * frames.seconds
    return [
        {
            "sound": sound,
            "threshold": threshold,
            "points": " ".join(f"{time:.2f},{1 - p:.2f}" for time, p in zip(times, column, strict=True)),
        }
        for sound, threshold, column in zip(detector.sounds, detector.thresholds, peaks.T, strict=True)
    ]


def grad_cams(
    classifier: Classifier,
    samples: np.ndarray,
    events: Sequence[Mapping[str, Any]],
    verdict: str,
    offset: float,
    device: str | None,
) -> list[dict[str, Any]]:
    """Explain the surest abnormal events or, if there are none, the verdict by the start of the audio.

    That is `offset` seconds into its recording.
    """
    model, card = classifier.keras_model, stored_model(classifier).card
    from respiro_tf.inference.explain import grad_cam
    from respiro_tf.report import plots

    normal, shown = card.labels[0], len(samples) / AUDIO_RATE
    events = [
        {**e, "start": e["start"] - offset, "end": e["end"] - offset} for e in events if e["label"] != normal
    ]
    events = sorted(events, key=lambda event: event["probabilities"][normal])[:_MOST_EXPLAINED]
    if not events:
        events = [{"start": 0.0, "end": shown, "label": verdict}]
    audio, rate, found = resample(samples, AUDIO_RATE, card.sample_rate), card.sample_rate, []
    for event in sorted(events, key=lambda event: event["start"]):
        # An event is shorter than the windows that found it, so widen it to one.
        margin = max(card.scan.window_seconds - (event["end"] - event["start"]), 0) / 2
        start = max(event["start"] - margin, 0)
        clip = audio[round(start * rate) : round((event["end"] + margin) * rate)][
            : model.patches.framing.patch
        ]
        image, heat = grad_cam(
            model, clip, card.labels.index(event["label"]), device=card.device_number(device)
        )
        frames = max(
            round(image.shape[1] * len(clip) / model.patches.framing.patch), 1
        )  # The rest is padding.
        picture = plots.picture_uri(plots.explanation(image[:, :frames], heat[:, :frames]))
        found.append(
            {
                "start": offset + start,
                "end": offset + start + len(clip) / rate,
                "label": event["label"],
                "picture": picture,
            }
        )
    return found
