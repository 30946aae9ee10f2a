"""The report on analysed recordings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from respiro_tf.audio.samples import resample
from respiro_tf.errors import RespiroError
from respiro_tf.files import short_names
from respiro_tf.inference.classifier import Classifier, stored_model
from respiro_tf.report.media import AUDIO_RATE, LONGEST_SECONDS, TOP_HZ, opening, sound_uri, spectrogram_uri
from respiro_tf.report.page import label_colours, write_page

_MOST_EXPLAINED = 6


def check_explainable(classifier: Classifier) -> None:
    if stored_model(classifier).card.backbone == "ast":
        raise RespiroError("Grad-CAM++ needs a convolutional map, which ast lacks. Leave out --explain.")


def write_recordings_report(
    classifier: Classifier,
    results: Sequence[Mapping[str, Any]],
    path: Path,
    *,
    explain: bool,
    device: str | None,
) -> None:
    """`results` are `predict`'s. The first ten minutes are drawn and played; every event is listed."""
    if explain:
        check_explainable(classifier)
    recordings = []
    for result, name in zip(results, short_names([Path(result["file"]) for result in results]), strict=True):
        if result["duration"] is None:
            recordings.append({**result, "name": name})
            continue
        samples = opening(Path(result["file"]))
        recordings.append(
            {
                "interference": [],  # Results that were stored by an earlier release lack these two.
                "uncertain": False,
                **result,
                "name": name,
                "shown": min(result["duration"], LONGEST_SECONDS),
                "picture": spectrogram_uri(samples, width=1560, height=312),
                "sound": sound_uri(samples),
                "explanations": _explanations(classifier, samples, result, device) if explain else [],
            }
        )
    card = stored_model(classifier).card
    write_page(
        "recordings.html",
        path,
        recordings=recordings,
        card=card,
        colours=label_colours(card.labels),
        top_hz=TOP_HZ,
    )


def _explanations(
    classifier: Classifier, samples: np.ndarray, result: Mapping[str, Any], device: str | None
) -> list[dict[str, Any]]:
    """Explain the surest abnormal events or, if there are none, the verdict by the recording's start."""
    model, card = classifier.keras_model, stored_model(classifier).card
    from respiro_tf.inference.explain import grad_cam
    from respiro_tf.report import plots

    normal, shown = card.labels[0], len(samples) / AUDIO_RATE
    events = [e for e in result["events"] if e["label"] != normal and e["start"] < shown]
    events = sorted(events, key=lambda event: event["probabilities"][normal])[:_MOST_EXPLAINED]
    if not events and not result["reason"]:
        events = [{"start": 0.0, "end": shown, "label": result["label"]}]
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
            {"start": start, "end": start + len(clip) / rate, "label": event["label"], "picture": picture}
        )
    return found
