"""The report on analysed recordings."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from respiro_tf.audio.decode import open_audio
from respiro_tf.audio.excerpts import excerpts
from respiro_tf.detection.summary import clock, episodes, name_episode
from respiro_tf.detection.timeline import Timeline
from respiro_tf.inference.classifier import Classifier, stored_model
from respiro_tf.inference.patients import patient_entries
from respiro_tf.report.course import choose_excerpts, course_plots
from respiro_tf.report.explanations import check_explainable, frame_curves, grad_cams
from respiro_tf.report.media import AUDIO_RATE, TOP_HZ, sound_uri, spectrogram_uri
from respiro_tf.report.page import label_colours, private_names, write_page

# A recording is shown whole up to the first. Longer ones share the second, which is 15 MB of sound.
_WHOLE_SECONDS, _EXCERPT_SECONDS, _LEAST_EXCERPT_SECONDS = 600, 720, 60
# Results that an earlier release stored lack some fields.
_DEFAULTS: dict[str, Any] = asdict(Timeline(0, "")) | dict.fromkeys(("patient", "site", "channel"))


def write_recordings_report(
    classifier: Classifier,
    results: Sequence[Mapping[str, Any]],
    path: Path,
    *,
    explain: bool,
    device: str | None,
) -> None:
    """`results` are `predict`'s, by recording or by patient."""
    if explain:
        check_explainable(classifier)
    card = stored_model(classifier).card
    recordings = [_DEFAULTS | dict(x) for result in results for x in result.get("recordings", [result])]
    long = sum((r["duration"] or 0) > _WHOLE_SECONDS for r in recordings)
    room = max(_EXCERPT_SECONDS / max(long, 1), _LEAST_EXCERPT_SECONDS)
    for number, (r, name) in enumerate(
        zip(recordings, private_names([r["file"] for r in recordings]), strict=True)
    ):
        r |= {"number": number, "name": name, "episodes": list(episodes(r["course"], card.labels[0]))}
        r["reason"] = r["reason"] and _without_folders(r["reason"], r["file"])
        r["warnings"] = [_without_folders(warning, r["file"]) for warning in r["warnings"]]
        if r["duration"] is None:
            continue
        r["is_whole"], r["plots"] = r["duration"] <= _WHOLE_SECONDS, course_plots(r["course"])
        spans: list[tuple[float, float, int | None]] = [(0, r["duration"], None)]
        if not r["is_whole"]:
            spans = choose_excerpts(r, r["episodes"], seconds=room, normal=card.labels[0])
        r["excerpts"] = list(_excerpts(classifier, r, spans, explain=explain, device=device))
    patients = [p for p in patient_entries(recordings, card) if p["patient"] or len(p["recordings"]) > 1]
    write_page(
        "recordings.html",
        path,
        recordings=recordings,
        patients=patients,
        sites=sorted({r["site"] or "" for patient in patients for r in patient["recordings"]}),
        card=card,
        colours=label_colours(card.labels),
        top_hz=TOP_HZ,
        clock=clock,
        name_episode=name_episode,
    )


def _excerpts(
    classifier: Classifier,
    result: Mapping[str, Any],
    spans: Sequence[tuple[float, float, int | None]],
    *,
    explain: bool,
    device: str | None,
) -> Iterator[dict[str, Any]]:
    """For its frames to be the scan's, a detector hears each with its context, from a point on its grid."""
    card = stored_model(classifier).card
    detector, rate = card.detector if explain else None, card.sample_rate
    context, grid = (detector.context_samples, detector.grid_samples) if detector else (0, 1)
    heard = [
        (max(start * rate - context, 0) // grid * grid / rate, end + context / rate)
        for start, end, _ in spans
    ]
    with open_audio(Path(result["file"]), channel=result["channel"]) as file:
        audio = excerpts(file, heard, rate=AUDIO_RATE)
        for (start, end, episode), (first, _), wider in zip(spans, heard, audio, strict=True):
            seconds, lead = end - start, start - first
            samples = wider[round(lead * AUDIO_RATE) :][: max(round(seconds * AUDIO_RATE), 1)]
            own = {
                name: [x for x in result[name] if x["end"] > start and x["start"] < end]
                for name in ("events", "interference", "breaths")
            }
            width, height = (1560, 312) if episode is None else (min(round(40 * seconds) + 200, 1200), 160)
            is_judged = explain and not result["reason"]
            yield own | {
                "start": start,
                "end": end,
                "episode": episode,
                "picture": spectrogram_uri(samples, width=width, height=height),
                "sound": sound_uri(samples),
                "curves": frame_curves(classifier, wider, lead=lead, seconds=seconds)
                if is_judged and detector
                else [],
                "grad_cams": grad_cams(classifier, samples, own["events"], result["label"], start, device)
                if is_judged and not detector
                else [],
            }


def _without_folders(message: str, file: str) -> str:
    """A report is passed on, and the folders of a path may name a user or a patient."""
    for folder in (Path(file).absolute().parent, Path(file).parent):
        message = message.replace(f"{folder}{os.sep}", "") if folder.name else message
    return message
