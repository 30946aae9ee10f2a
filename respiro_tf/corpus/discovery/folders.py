"""A user's own recordings: with label files, or in a folder for each class."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from respiro_tf.audio.decode import is_audio
from respiro_tf.corpus.discovery.audio_index import AudioIndex, is_of_labels
from respiro_tf.corpus.discovery.class_folders import are_known, find_classes
from respiro_tf.corpus.discovery.label_files import (
    LabelFile,
    Labelling,
    find_label_files,
    is_label_like,
    label_format,
    read_label_files,
)
from respiro_tf.corpus.discovery.listing import list_audio, list_files
from respiro_tf.corpus.discovery.paths import folded
from respiro_tf.corpus.discovery.user_recordings import NO_PATIENTS, PARTS, own_recording, patient_name
from respiro_tf.corpus.labels import label_studio, manifest
from respiro_tf.corpus.labels.track import Track
from respiro_tf.corpus.types import OWN, UNKNOWN_DEVICE, WHOLE, Corpus, Stated
from respiro_tf.errors import RespiroError, some

AS_NORMAL = "--unlabelled-as-normal"


def read(folder: Path, files: list[Path], warnings: list[str], *, as_normal: bool) -> Corpus | None:
    """Return `None` if neither layout fits. `as_normal` is for audio that has no labels."""
    sounds = list(filter(is_audio, files))
    others = sorted(set(files) - set(sounds))
    found = read_label_files(find_label_files(others), AudioIndex(sounds), warnings)
    unread = unread_labels([file for file in others if file not in found.files and file not in found.lost])
    tables = [file for file in unread if _is_manifest(file)]
    if found.tracks or (
        as_normal and found.blank and not are_known(find_classes(folder, sounds, []).values())
    ):
        unused = [*found.lost, *unread]
        corpus = _labelled(folder, folder, found, sounds, unused, as_normal=as_normal)
        corpus.warnings += unread_warnings(unread)
        return corpus
    if found.blank:
        warnings.append(f"The label files are empty. If their audio is normal, add {AS_NORMAL}.")
    warnings += unread_warnings(unread)
    remarks: list[str] = []
    classes = find_classes(folder, sounds, remarks)
    # With labels about that could not be used, folders of other names are more likely patients.
    has_labels = found.files or found.lost or len(unread) > len(tables)
    if not classes or (has_labels and not are_known(classes.values())):
        return None
    corpus = _corpus(folder, folder, {file: _whole(label) for file, label in classes.items()})
    corpus.layout = f"a folder for each class: {some(sorted(set(classes.values())))}"
    corpus.warnings += remarks
    if outside := [file.name for file in sounds if file not in classes]:
        corpus.warnings.append(
            f"Audio outside the class folders is left out ({len(outside)}): {some(outside)}."
        )
    return corpus


def read_one(labels: LabelFile, *, as_normal: bool) -> Corpus:
    """Read a single label file. Its audio is where it says, below its folder, or beside a label folder."""
    folder = labels.path.parent
    if is_of_labels(folder.resolve().name) and not list_audio(folder, []):
        labels = replace(labels, path=folder.resolve() / labels.path.name)
        folder = labels.path.parent.parent
    files, warnings = list_files(folder), list[str]()
    sounds = list(filter(is_audio, files))
    index = AudioIndex(sounds)
    if not (found := read_label_files([labels], index, warnings)).tracks:
        raise RespiroError(f"{labels.path}: labels no recording that is here. {' '.join(warnings)}".strip())
    # What another file labels is not unlabelled.
    others = unread_labels(sorted(set(files) - {labels.path, *sounds})) if as_normal else []
    meant = sounds if as_normal or labels.form is label_studio else []
    corpus = _labelled(labels.path, folder, found, meant, [*found.lost, *others], as_normal=as_normal)
    corpus.warnings += warnings
    return corpus


def unread_labels(files: list[Path]) -> list[Path]:
    return [file for file in files if is_label_like(file)]


def unread_warnings(files: Collection[Path]) -> list[str]:
    tables = [file for file in files if _is_manifest(file)]
    warnings = [
        f"{file.name} is not read. If it has your labels, give it as the data." for file in tables[:5]
    ]
    if others := [file.name for file in files if file not in tables[:5]]:
        warnings.append(
            f"Files that look like labels are not used ({len(others)}): {some(others)}. They need their "
            "audio's name, and the format of Audacity, Raven, Praat, Label Studio or subtitles."
        )
    return warnings


def _is_manifest(file: Path) -> bool:
    return not label_format(file) and manifest.is_manifest(file, or_flags=True)


def _whole(label: str) -> list[Track]:
    return [Track((Stated(0.0, WHOLE, label),))]


def _labelled(
    path: Path, folder: Path, found: Labelling, sounds: list[Path], unused: list[Path], *, as_normal: bool
) -> Corpus:
    taken = {file.with_name(folded(file.stem)) for file in (*found.tracks, *found.doubtful)}
    lacking = [file for file in sounds if file.with_name(folded(file.stem)) not in taken]
    if as_normal and lacking and unused:
        raise RespiroError(
            f"{unused[0]}: holds labels that are not used, so {AS_NORMAL} could call their audio normal. "
            "Give it its audio's name, or move it away."
        )
    corpus = _corpus(path, folder, found.tracks | {file: _whole("normal") for file in lacking if as_normal})
    corpus.layout = f"label files from {' and '.join(sorted({form.NAME for form in found.files.values()}))}"
    names = f"({len(lacking)}): {some([file.name for file in lacking])}."
    if lacking:
        corpus.warnings.append(
            f"Audio without labels is taken as normal {names}"
            if as_normal
            else f"Audio without labels is left out {names} If it is normal, add {AS_NORMAL}."
        )
    return corpus


def _corpus(path: Path, folder: Path, found: dict[Path, list[Track]]) -> Corpus:
    is_named = all("patient" in a.details for tracks in found.values() for a in tracks)
    corpus = Corpus(OWN, path, warnings=[] if is_named else [NO_PATIENTS])
    below = [file.relative_to(folder).parts[:-1] for file in found if file.is_relative_to(folder)]
    wrappers = [*(len(set(names)) == 1 for names in zip(*below, strict=False)), False].index(False)
    devices: dict[str, str] = {}
    firsts: dict[Path, str] = {}
    for file, tracks in sorted(found.items()):
        is_below = file.is_relative_to(folder)
        name = (file.relative_to(folder) if is_below else file).as_posix()
        first = firsts.setdefault(file.with_name(folded(file.stem)), name)
        if first != name and not is_named:
            corpus.warnings.append(f"{first} and {name} look like one recording, so they share a patient.")
        for track in tracks:
            details = track.details
            part = PARTS.get(details.get("part", "").lower())
            recording = own_recording(
                file,
                name,
                patient=patient_name(details.get("patient", "")) or first,
                part=part or (_part(file.relative_to(folder).parts[:-1], wrappers) if is_below else None),
                channel=track.channel,
            )
            device = details.get("device", UNKNOWN_DEVICE)
            device = devices.setdefault(folded(device), device)
            corpus.recordings.append(replace(recording, stated=track.stated, device=device))
    return corpus


def _part(folders: tuple[str, ...], wrappers: int) -> str | None:
    """The first folder may name a part, or the first below the `wrappers` that all the audio shares."""
    names = (*folders[:1], *folders[wrappers : wrappers + 1])
    return next((PARTS[name.lower()] for name in names if name.lower() in PARTS), None)
