"""A user's own recordings: with label files, or in a folder for each class."""

from dataclasses import replace
from pathlib import Path

from respiro_tf.audio.decode import is_audio
from respiro_tf.corpus.discovery.label_files import (
    LabelFile,
    find_label_files,
    label_format,
    read_label_files,
)
from respiro_tf.corpus.discovery.listing import list_files
from respiro_tf.corpus.discovery.user_recordings import NO_PATIENTS, PARTS, own_recording
from respiro_tf.corpus.labels import manifest
from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.labels.track import Track
from respiro_tf.corpus.types import OWN, UNKNOWN_DEVICE, WHOLE, Corpus, Stated
from respiro_tf.errors import RespiroError, some


def read(folder: Path, files: list[Path], warnings: list[str]) -> Corpus | None:
    """Return `None` if neither layout fits. Folders named `train`, `validation` or `test` may come first."""
    sounds = list(filter(is_audio, files))
    found = read_label_files(find_label_files(files), sounds, warnings)
    lacking = "Audio without labels is left out"
    if not found:
        classes = {
            file: plain_label(names[0]) for file in sounds if (names := _part_and_folders(file, folder)[1])
        }
        if len(set(classes.values())) < 2:
            return None
        found = {file: [Track((Stated(0.0, WHOLE, label),))] for file, label in classes.items()}
        lacking = "Audio outside the class folders is left out"
    corpus = _corpus(folder, folder, found)
    for file in files:
        if file.parent == folder and not label_format(file) and manifest.is_manifest(file):
            corpus.warnings.append(f"{file.name} is not read. If it has your labels, give it as the data.")
    if unlabelled := [file.name for file in sounds if file not in found]:
        corpus.warnings.append(f"{lacking}: {some(unlabelled)}.")
    return corpus


def read_one(labels: LabelFile) -> Corpus:
    """Read a single label file. Its audio is where it says, or below its folder."""
    folder = labels.path.parent
    warnings: list[str] = []
    if not (found := read_label_files([labels], filter(is_audio, list_files(folder)), warnings)):
        raise RespiroError(f"{labels.path}: labels no recording that is here. {' '.join(warnings)}".strip())
    corpus = _corpus(labels.path, folder, found)
    corpus.warnings += warnings
    return corpus


def _corpus(path: Path, folder: Path, found: dict[Path, list[Track]]) -> Corpus:
    is_named = all("patient" in a.details for tracks in found.values() for a in tracks)
    corpus = Corpus(OWN, path, warnings=[] if is_named else [NO_PATIENTS])
    firsts: dict[Path, str] = {}
    for file, tracks in sorted(found.items()):
        is_below = file.is_relative_to(folder)
        name = (file.relative_to(folder) if is_below else file).as_posix()
        first = firsts.setdefault(file.with_name(file.stem.lower()), name)
        if first != name and not is_named:
            corpus.warnings.append(f"{first} and {name} look like one recording, so they share a patient.")
        for track in tracks:
            details = track.details
            part = PARTS.get(details.get("part", "").lower())
            recording = own_recording(
                file,
                name,
                patient=details.get("patient", "").lower() or first,
                part=part or (_part_and_folders(file, folder)[0] if is_below else None),
                channel=track.channel,
            )
            device = details.get("device", UNKNOWN_DEVICE)
            corpus.recordings.append(replace(recording, stated=track.stated, device=device))
    return corpus


def _part_and_folders(file: Path, folder: Path) -> tuple[str | None, tuple[str, ...]]:
    names = file.relative_to(folder).parts[:-1]
    return (PARTS[names[0].lower()], names[1:]) if names and names[0].lower() in PARTS else (None, names)
