"""Reading label files of any format, and joining each track to its audio."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType

from respiro_tf.audio.decode import channels_and_rate
from respiro_tf.corpus.discovery.audio_index import AudioIndex
from respiro_tf.corpus.labels import FORMATS, audacity, format_module, label_studio, praat, raven
from respiro_tf.corpus.labels.track import Track
from respiro_tf.corpus.public import icbhi
from respiro_tf.errors import RespiroError, some
from respiro_tf.text import read_head

# These may name their audio inside, and so may be called anything.
NAMING_FORMATS = (raven, label_studio)

_MODULES = tuple(map(format_module, FORMATS))


@dataclass(frozen=True)
class LabelFile:
    path: Path
    form: ModuleType


def label_format(path: Path) -> ModuleType | None:
    """The format that a file surely has, by the end of its name and by its content."""
    forms = [form for form in _MODULES if path.name.lower().endswith(tuple(map(str.lower, form.SUFFIXES)))]
    head = read_head(path) if forms and path.is_file() else ""
    named = praat if path.suffix.lower() == ".textgrid" else None
    return next((form for form in forms if form.detect(head)), named)


def find_label_files(files: Iterable[Path]) -> list[LabelFile]:
    """Any other text may be Audacity's, which shows only if it has an audio file's name."""
    forms = {
        file: label_format(file) or (audacity if file.suffix.lower() == ".txt" else None) for file in files
    }
    found = [LabelFile(file, form) for file, form in forms.items() if form]
    return sorted(found, key=lambda file: _MODULES.index(file.form))


def read_label_files(
    files: Iterable[LabelFile], sounds: Iterable[Path], warnings: list[str]
) -> dict[Path, list[Track]]:
    """Return the tracks of each recording that has events: one, or one for each channel.

    A recording's Raven tables add up. Otherwise the first file that labels it is the one that counts.
    """
    index = AudioIndex(sounds)
    lost: list[str] = []
    sources: dict[Path, LabelFile] = {}
    found: dict[Path, list[Track]] = {}
    for file in files:
        by_audio: dict[Path, list[Track]] = {}
        for audio, track in _joined(file, index, warnings, lost):
            by_audio.setdefault(audio, []).append(track)
        for audio, tracks in by_audio.items():
            _refuse_namesakes(file, audio, tracks)
            source, earlier = sources.setdefault(audio, file), found.setdefault(audio, [])
            if not earlier or (source.form is file.form is raven and _content(earlier) != _content(tracks)):
                found[audio] = _by_channel(earlier + tracks)
            elif _content(earlier) != _content(tracks):
                warnings.append(
                    f"{audio.name}: {source.path.name} is read, and {file.path.name}, which differs, is not. "
                    "Remove the one that is out of date."
                )
    if lost:
        warnings.append(f"Labels whose audio is not found are left out: {some(lost)}. Put it beside them.")
    return found


def _joined(
    file: LabelFile, index: AudioIndex, warnings: list[str], lost: list[str]
) -> Iterator[tuple[Path, Track]]:
    path, form = file.path, file.form
    stems = form.audio_stems(path.name)
    if form not in NAMING_FORMATS and not index.beside(path, stems, or_elsewhere=form is not audacity):
        lost += [f"{form.NAME}'s {path.name}"] * (label_format(path) is not None)
        return
    tracks = [track for track in _read(file, warnings) if track.stated]
    is_of_one = len({track.audio for track in tracks}) == 1
    for track in tracks:
        named = index.named(path, track.audio)
        sounds = [named] if named else index.beside(path, stems, or_elsewhere=not track.audio) * is_of_one
        if not sounds:
            name = f"{track.audio[-1]} of " if track.audio else ""
            lost.append(f"{name}{form.NAME}'s {path.name}")
        for sound in sounds:
            is_mono = track.channel == 1 and channels_and_rate(sound)[0] == 1
            yield sound, replace(track, channel=None) if is_mono else track


def _read(file: LabelFile, warnings: list[str]) -> list[Track]:
    """ICBHI's two flags would pass for an Audacity label."""
    tracks: list[Track] = file.form.read(file.path, warnings)
    labels = [event.label for track in tracks for event in track.stated]
    is_flags = file.form is audacity and labels and all(re.fullmatch("[01] [01]", label) for label in labels)
    if is_flags and not label_format(file.path):
        return [Track(icbhi.read_annotation(file.path))]
    return tracks


def _refuse_namesakes(file: LabelFile, audio: Path, tracks: list[Track]) -> None:
    if len(names := sorted({track.audio[0] for track in tracks if track.audio})) > 1:
        raise RespiroError(
            f"{file.path}: '{names[0]}' and '{names[1]}' would both be {audio}. "
            "Remove one from the labels, or give each its own audio file."
        )


def _by_channel(tracks: list[Track]) -> list[Track]:
    joined: dict[int | None, Track] = {}
    for new in tracks:
        old = joined.get(new.channel)
        joined[new.channel] = replace(old, stated=old.stated + new.stated) if old else new
    return list(joined.values())


def _content(tracks: list[Track]) -> set[tuple[int | None, float, float, str]]:
    return {(a.channel, round(e.start, 4), round(e.end, 4), e.label) for a in tracks for e in a.stated}
