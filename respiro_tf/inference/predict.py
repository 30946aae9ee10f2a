"""Classifying audio files."""

import logging
import os
from collections.abc import Iterable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from respiro_tf.audio.decode import is_audio, open_audio, read_audio
from respiro_tf.audio.samples import span
from respiro_tf.corpus.discovery.listing import list_audio
from respiro_tf.corpus.discovery.sites import Listed, by_manifest, by_name
from respiro_tf.detection.timeline import UNUSABLE, Event, Timeline
from respiro_tf.errors import RespiroError
from respiro_tf.inference.classifier import Classifier, Prediction, classify_clip, scan_channels, stored_model
from respiro_tf.inference.patients import pool_channels

log = logging.getLogger(__name__)

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")


def audio_files(paths: Iterable[Path], failed: list[dict[str, str]] | None = None) -> list[str]:
    """Replace each folder by the audio files below it. Names take a fifth of the memory of paths.

    The `file` and `reason` of each folder that cannot be opened are added to `failed`.
    """
    files: list[str] = []
    warnings: list[str] = []
    for path in paths:
        closed: list[OSError] = []
        found = list_audio(path, warnings, closed) if path.is_dir() else []
        files += map(str, found if found or closed else [path])
        if failed is not None:
            failed += [
                {"file": e.filename, "reason": f"{e.filename}: cannot be opened: {e.strerror}."}
                for e in closed
            ]
    for warning in warnings:
        log.warning("%s", warning)
    return files


def list_recordings(
    given: Iterable[str | os.PathLike[str] | Listed],
    failed: list[dict[str, str]],
    *,
    channel: int | None = None,
) -> list[Listed]:
    """`audio_files`, and the rows of manifests, each with its patient and site where those are known."""
    if channel is not None and channel < 1:
        raise RespiroError(f"Channels count from 1, found {channel}.")
    found: list[Listed] = []
    for item in given:
        if isinstance(item, Listed):
            found.append(item)
        elif _is_table(path := Path(item)):
            # `ward/*` gives annotations too. Each fails alone, like any file that is not audio.
            found += by_manifest(path) or [Listed(str(path))]
        else:
            found += map(by_name, audio_files([path], failed))
    if channel and (other := next((x for x in found if x.channel not in (None, channel)), None)):
        raise RespiroError(
            f"{other.file}: the manifest gives it channel {other.channel}. Leave out --channel."
        )
    return [listed._replace(channel=channel) for listed in found] if channel else found


def _is_table(path: Path) -> bool:
    return path.suffix.lower() in _TABLES and path.is_file() and not is_audio(path)


def check_not_a_folder(path: Path) -> None:
    if path.is_dir():
        raise RespiroError(f"{path}: this folder holds no audio. Give a recording, or a folder of them.")


def scan_file(
    classifier: Classifier, path: Path, *, device: str | None = None, channel: int | None = None
) -> Timeline:
    return pool_channels(_scan_sites(classifier, path, device, channel), stored_model(classifier).card)


def _scan_sites(
    classifier: Classifier, path: Path, device: str | None, channel: int | None
) -> dict[int | None, Timeline]:
    check_not_a_folder(path)
    if _is_table(path):
        raise RespiroError(
            f"{path}: is not audio. A manifest needs a header with the column 'path', and rows below it."
        )
    with open_audio(path, channel=channel) as file:
        found = scan_channels(
            classifier, file, file.rate, channels=1 if channel else file.channels, device=device
        )
        return {n or channel: replace(x, warnings=[*file.warnings, *x.warnings]) for n, x in found.items()}


def predict_file(
    classifier: Classifier,
    path: Path,
    *,
    events: bool = False,
    device: str | None = None,
    channel: int | None = None,
) -> dict[str, Any]:
    """Scan a file. With `events`, its annotated events are classified and replace those of the scan."""
    listed = by_name(str(path))._replace(channel=channel)
    return _entries(classifier, listed, events, device, model_mark(classifier, events, device, channel))[0]


def file_entry(
    classifier: Classifier, file: Path | str, *, events: bool = False, device: str | None = None
) -> dict[str, Any]:
    """`predict_file`, except that a file that it refuses is `unusable`, and has no duration."""
    return site_entries(classifier, by_name(str(file)), events=events, device=device, as_one=True)[0]


def site_entries(
    classifier: Classifier,
    listed: Listed,
    *,
    events: bool,
    device: str | None,
    mark: str | None = None,
    as_one: bool = False,
) -> list[dict[str, Any]]:
    """`file_entry`, but with an entry for each channel where they are not one sound."""
    mark = mark or model_mark(classifier, events, device)
    try:
        return _entries(classifier, listed, events, device, mark, as_one=as_one)
    except RespiroError as error:
        return [_entry(listed, Timeline(0.0, UNUSABLE, reason=str(error)), mark) | {"duration": None}]


def _entries(
    classifier: Classifier,
    listed: Listed,
    events: bool,
    device: str | None,
    mark: str,
    *,
    as_one: bool = True,
) -> list[dict[str, Any]]:
    path = Path(listed.file)
    found = _scan_sites(classifier, path, device, listed.channel)
    if len(found) > 1 and not (as_one or events):
        sites = {n: ", ".join(filter(None, [listed.site, f"channel {n}"])) for n in found}
        return [_entry(listed._replace(site=sites[n], channel=n), x, mark) for n, x in found.items()]
    timeline = pool_channels(found, stored_model(classifier).card)
    if events:
        timeline = _with_annotated_events(timeline, classifier, listed, device, list(found))
    return [_entry(listed, timeline, mark)]


def _entry(listed: Listed, timeline: Timeline, mark: str) -> dict[str, Any]:
    return {"file": listed.file, **asdict(timeline), "model": mark} | listed._asdict()


def model_mark(classifier: Classifier, events: bool, device: str | None, channel: int | None = None) -> str:
    """What gave an answer: the digest of the model's file, and the options that change what it says."""
    stored = stored_model(classifier)
    number = stored.card.device_number(device)
    options = [*["events"] * events, *stored.card.devices[number - 1 : number]]
    return "+".join([stored.digest, *options, *[f"channel{channel}"] * bool(channel)])


def _with_annotated_events(
    timeline: Timeline, classifier: Classifier, listed: Listed, device: str | None, channels: list[int | None]
) -> Timeline:
    """The verdict is then the least normal event's answer, so that the two cannot disagree.

    An event that names no channel is heard on each of `channels`, and gets the least normal answer.
    """
    from respiro_tf.corpus.discovery.beside import (
        annotated_events,  # A plain scan need not import the readers.
    )

    card, path, normal = stored_model(classifier).card, Path(listed.file), classifier.labels[0]
    if card.unit != "event":
        raise RespiroError(f"{path}: this model labels whole recordings. Leave out --events.")
    warnings = list(timeline.warnings)
    annotated = annotated_events(path, timeline.duration, warnings)
    annotated = {n: x for n, x in annotated.items() if not listed.channel or n in (None, listed.channel)}
    if not annotated:
        warnings.append("The annotation has no event, so the verdict is the scan's.")
    # An annotated event may be shorter than a scan's window, but it must have sound to judge.
    if not annotated or (timeline.reason and _lacks_sound(path)):
        return replace(timeline, events=[], warnings=warnings)

    def normality(answer: Event | Prediction) -> tuple[bool, float]:
        return answer.label == normal, answer.probabilities[normal]

    found, rate = [], classifier.sample_rate
    for channel, events in annotated.items():
        sites = [read_audio(path, rate=rate, channel=n)[0] for n in ([channel] if channel else channels)]
        for event in events:
            own = span(event.start, event.end, rate=rate, total=len(sites[0]))
            answer = min((classify_clip(classifier, x[own], device=device) for x in sites), key=normality)
            found.append(Event(event.start, event.end, answer.label, answer.probabilities))
    found.sort(key=lambda event: event.start)
    worst = min(found, key=normality)
    return Timeline(
        timeline.duration,
        worst.label,
        worst.probabilities,
        found,
        warnings=warnings,
        interference=timeline.interference,
    )


def _lacks_sound(path: Path) -> bool:
    with open_audio(path) as file:
        return file.meter.is_silent or file.meter.reason is not None
