"""Reading label files of any format, and joining each track to its audio."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType

from respiro_tf.audio.decode import channels_and_rate
from respiro_tf.corpus.discovery.audio_index import AudioIndex, Match, is_moved
from respiro_tf.corpus.labels import FORMATS, audacity, format_module, label_studio, manifest, praat, raven
from respiro_tf.corpus.labels.track import Track
from respiro_tf.corpus.public import icbhi
from respiro_tf.errors import RespiroError, some
from respiro_tf.text import read_head

# These may name their audio inside, and so may be called anything.
NAMING_FORMATS = (raven, label_studio)

_MODULES = tuple(map(format_module, FORMATS))
# Other tools' label files, which are not read; and text that may hold times in a form of its own.
_FOREIGN = (".eaf", ".lab", ".rttm", ".jams", ".ann", ".svl", ".trs", ".ctm", ".srt", ".vtt", ".ass", ".sbv")
_TEXTS = (".txt", ".csv", ".tsv", ".json", ".xml")
_TIMES = re.compile(
    r"\d[.:]\d+[\t ;,\"]+\d+[.:]\d|\b(start|onset|begin)\w*\W.{0,80}\b(end|offset|stop|dur)", re.I | re.S
)


@dataclass(frozen=True)
class LabelFile:
    path: Path
    form: ModuleType


@dataclass
class Labelling:
    """What some label files say. `tracks` has one for each recording with labels, or one for each channel.

    The `blank` recordings have a label file with nothing in it, and the `doubtful` ones a file whose
    labels were all left out. `files` were read; `lost` describes those whose audio was not found, and
    `guessed` those whose audio is not sure.
    """

    tracks: dict[Path, list[Track]] = field(default_factory=dict)
    blank: set[Path] = field(default_factory=set)
    doubtful: set[Path] = field(default_factory=set)
    files: dict[Path, ModuleType] = field(default_factory=dict)
    lost: dict[Path, list[str]] = field(default_factory=dict)
    guessed: list[str] = field(default_factory=list)


def label_format(path: Path) -> ModuleType | None:
    """The format that a file surely has, by the end of its name and by its content."""
    forms = [form for form in _MODULES if path.name.lower().endswith(tuple(map(str.lower, form.SUFFIXES)))]
    head = read_head(path) if forms and path.is_file() else ""
    named = praat if path.suffix.lower() == ".textgrid" else None
    return next((form for form in forms if form.detect(head)), named)


def is_label_like(path: Path) -> bool:
    """Whether a file seems to hold labels, in a format that we read or in another."""
    suffix = path.suffix.lower()
    if suffix in _FOREIGN or label_format(path) or manifest.is_manifest(path, or_flags=True):
        return True
    is_prose = re.match("readme|licen[cs]e|notice", path.name, re.I)
    return suffix in _TEXTS and not is_prose and bool(_TIMES.search(read_head(path)[:2000]))


def find_label_files(files: Iterable[Path]) -> list[LabelFile]:
    """Any other text may be Audacity's, which shows only if it has an audio file's name."""
    forms = {
        file: label_format(file) or (audacity if file.suffix.lower() == ".txt" else None) for file in files
    }
    found = [LabelFile(file, form) for file, form in forms.items() if form]
    return sorted(found, key=lambda file: _MODULES.index(file.form))


def read_label_files(files: Iterable[LabelFile], index: AudioIndex, warnings: list[str]) -> Labelling:
    """Join label files to their audio.

    A recording's Raven tables add up. Otherwise the first file that has its name and lies beside it is
    the one that counts. Two that differ and fit it only loosely are refused.
    """
    found = Labelling()
    sources: dict[Path, tuple[LabelFile, tuple[bool, bool]]] = {}
    matches = _matches(files, index)
    for file, match in sorted(matches.items(), key=lambda pair: _looseness(pair[1])):
        by_audio: dict[Path, list[Track]] = {}
        for audio, track in _joined(file, match, index, found, warnings):
            by_audio.setdefault(audio, []).append(track)
        for audio, tracks in by_audio.items():
            _refuse_namesakes(file, audio, tracks)
            source, looseness = sources.setdefault(audio, (file, _looseness(match)))
            earlier = found.tracks.setdefault(audio, [])
            if earlier and _content(earlier) == _content(tracks):
                continue
            if not earlier or source.form is file.form is raven:
                found.tracks[audio] = _by_channel(earlier + tracks)
            elif any(looseness) and looseness == _looseness(match):
                raise RespiroError(
                    f"{audio}: its labels could be {source.path} or {file.path}, which differ. "
                    "Remove one, or give the right one the audio's name and put it beside it."
                )
            else:
                other = file.path if match.is_far else file.path.name
                warnings.append(
                    f"{audio.name}: {source.path.name} is read, and {other}, which differs, is not. "
                    "Remove the one that is out of date."
                )
    if found.guessed:
        warnings.append(f"Check these labels, which are matched by name alone: {some(found.guessed)}.")
    if lost := [name for names in found.lost.values() for name in names]:
        warnings.append(f"Labels whose audio is not found are left out: {some(lost)}. Put it beside them.")
    return found


def _matches(files: Iterable[LabelFile], index: AudioIndex) -> dict[LabelFile, Match]:
    """The audio that each file is named after, unless it names its audio inside."""
    matches = {file: Match([]) if _names_audio(file) else _match(file, index) for file in files}
    # Where other labels lie with their audio, a folder of another name is a patient's, whose audio is gone.
    has_place = any(m.sounds and not m.is_aside and label_format(f.path) for f, m in matches.items())
    return {file: Match([]) if has_place and match.is_aside else match for file, match in matches.items()}


def _names_audio(file: LabelFile) -> bool:
    return file.form is label_studio or (file.form is raven and raven.names_audio(read_head(file.path)))


def _match(file: LabelFile, index: AudioIndex) -> Match:
    """Any text may be Audacity's labels if it has its audio's name and place. Otherwise it must look so."""
    stems = file.form.audio_stems(file.path.name)
    if (near := index.of_file(file.path, stems, may_be_far=False)).sounds and not near.is_renamed:
        return near
    is_like = not read_head(file.path).strip() or is_label_like(file.path)
    match = index.of_file(file.path, stems) if is_like else near
    return Match([]) if match.is_guess and not label_format(file.path) else match


def _looseness(match: Match) -> tuple[bool, bool]:
    return match.is_far, match.is_renamed


def _joined(
    file: LabelFile, match: Match, index: AudioIndex, found: Labelling, warnings: list[str]
) -> Iterator[tuple[Path, Track]]:
    path, form = file.path, file.form
    if not match.sounds and not _names_audio(file):
        if label_format(path):
            found.lost[path] = [f"{form.NAME}'s {path.name}"]
        return
    found.guessed += [f"{path} for {sound}" for sound in match.sounds if match.is_guess or match.is_aside]
    remarks: list[str] = []
    tracks = [track for track in _read(file, remarks) if track.stated]
    warnings += remarks
    if tracks or label_format(path) or not read_head(path).strip():
        found.files[path] = form
    is_of_one = len({track.audio for track in tracks}) <= 1
    if not tracks and path in found.files:
        sounds = match.sounds or _namesake(file, index)
        (found.doubtful if remarks and form is not label_studio else found.blank).update(sounds)
    for track in tracks:
        sounds = [named] if (named := index.named(path, track.audio)) else match.sounds
        if named and is_moved(path, track.audio[0], named):
            found.guessed.append(f"{track.audio[0]} for {named}")
        sounds = sounds or (_namesake(file, index) if is_of_one else [])
        if not sounds:
            name = f"{track.audio[-1]} of " if track.audio else ""
            found.lost.setdefault(path, []).append(f"{name}{form.NAME}'s {path.name}")
        for sound in sounds:
            is_mono = track.channel == 1 and channels_and_rate(sound)[0] == 1
            yield sound, replace(track, channel=None) if is_mono else track


def _namesake(file: LabelFile, index: AudioIndex) -> list[Path]:
    """The audio that lies beside a file and has its very name, whatever the file says inside."""
    match = index.of_file(file.path, file.form.audio_stems(file.path.name), may_be_far=False)
    return [] if match.is_renamed else match.sounds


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
