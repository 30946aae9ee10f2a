"""Finding the audio that a label means: by its file's name, or by a path that it gives."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from respiro_tf.audio.decode import SUFFIXES
from respiro_tf.corpus.discovery.paths import folded, locate
from respiro_tf.corpus.discovery.user_recordings import PARTS
from respiro_tf.errors import RespiroError
from respiro_tf.files import file_digest

# What people add to a recording's name for its labels, and call a folder of them.
_OF_LABELS = (
    r"labell?(?:s|ed|ing)?|lbl|annot(?:ations?|ated|s)?|anno?s?|audacity|praat|raven|textgrids?|selections?"
    r"|events?|mark(?:s|ers)|tags|segments|subtitles?|subs|captions|txts?|srt|vtt|tracks?|checked|corrected"
)
_OF_AUDIO = r"audios?|wavs?|flac|mp3|sounds?|recordings?|clips|files|data|raw"
# These tell one recording of a patient from another.
_SITES = {"left", "right", "front", "back", "upper", "lower", "anterior", "posterior", "lateral", "trachea"}
_SITES |= {"pre", "post", "before", "after", "al", "ar", "pl", "pr", "ll", "lr", "tc", "bis"}
_WORD = re.compile(rf"(?:{_OF_LABELS})(?![^\W\d_])|[^\W\d_]+?(?=labels?\b|annotations?\b|[\W\d_]|$)|\d+")


class Match(NamedTuple):
    """One recording, perhaps in several formats.

    It `is_far` in another folder than its labels, and `is_renamed` if their file adds to its name.
    Where no word speaks of labels, that addition `is_guess`, and that folder `is_aside`.
    """

    sounds: list[Path]
    is_far: bool = False
    is_renamed: bool = False
    is_guess: bool = False
    is_aside: bool = False


class AudioIndex:
    """Recordings by name and by stem, in any letter case, and as Praat and Label Studio respell them.

    Each is also entered under every folder above it, so a thousand files of one name are found as quickly.
    """

    def __init__(self, sounds: Iterable[Path]) -> None:
        self._sounds = {os.path.abspath(sound): sound for sound in sounds}  # noqa: PTH100  (drops `..`)
        self._folders = {sound.parent: _folders(sound) for sound in self._sounds.values()}
        self._folder_names = {_core(name) for names in self._folders.values() for name in names}
        self._words: set[str] = set()
        self._exact: dict[tuple[str, Path | str | None], list[Path]] = {}
        self._respelt: dict[tuple[str, Path | str | None], list[Path]] = {}
        for sound in self._sounds.values():
            name, stem = folded(sound.name), folded(sound.stem)
            self._words.update(_WORD.findall(stem))
            respelt = {re.sub(r"[^-\w.]", "", name.replace(" ", "_")), re.sub(r"[^-\w]", "_", stem)}
            respelt.add(re.sub(r"[\W_]+(audio|sound|recording)$", "", stem))
            for place in {None, sound.parent, *self._folders[sound.parent]}:
                for names, keys in ((self._exact, {name, stem}), (self._respelt, respelt)):
                    for key in keys:
                        names.setdefault((key, place), []).append(sound)

    def __contains__(self, sound: Path) -> bool:
        return os.path.abspath(sound) in self._sounds  # noqa: PTH100

    def of_file(self, labels: Path, stems: Sequence[str], *, may_be_far: bool = True) -> Match:
        """The audio that a label file is named after: beside it, or else in the folder that fits best."""
        own = [folded(stem) for stem in stems]
        for names, is_renamed, is_guess in [(own, False, False), *self._shortened(own[-1])]:
            if sounds := self._first(names, labels.parent):
                return Match(_one_recording(labels, names[-1], sounds), False, is_renamed, is_guess)
            if may_be_far and (sounds := self._elsewhere(labels, names)):
                ours, theirs = _apart(_folders(labels), self._folders[sounds[0].parent])
                is_aside = _is_aside(ours, theirs)
                return Match(_one_recording(labels, names[-1], sounds), True, is_renamed, is_guess, is_aside)
        return Match([])

    def named(self, labels: Path, paths: Sequence[str], *, strictly: bool = False) -> Path | None:
        """The audio that a file names: at that path, or else by as much of its end as fits.

        The suffix may be missing, or another audio format's. `strictly`, no folder may be another.
        """
        for path in paths:
            *folders, name = folded(os.path.normpath(path.replace("\\", "/"))).replace("\\", "/").split("/")
            exact = locate(labels.parent, path)
            if os.path.isfile(exact):  # noqa: PTH113  (never raises)
                copies = (s for s in self._first([name], None) if _is_copy(s, exact))
                return self._sounds.get(os.path.abspath(exact)) or next(copies, exact)  # noqa: PTH100
            for key in [name, *[name.rpartition(".")[0]] * name.endswith(SUFFIXES)]:
                fits = {
                    sound: (_shared_end(self._folders[sound.parent], folders), sound.parent == labels.parent)
                    for sound in self._namesakes([key], folders)
                    if not self._is_another(labels, folders, sound, strictly=strictly)
                }
                if best := _best(fits):
                    if len(best) > 1:
                        raise _ambiguous(labels, path, best)
                    return best[0]
        return None

    def _first(self, names: Sequence[str], place: Path | str | None) -> list[Path]:
        groups = (table.get((name, place)) for table in (self._exact, self._respelt) for name in names)
        return next(filter(None, groups), [])

    def _namesakes(self, names: Sequence[str], folders: Sequence[str]) -> list[Path]:
        """Those below the rarest of `folders` that has any, with those below the last; or else all."""
        groups = [group for folder in folders if (group := self._first(names, folder))]
        if not groups:
            return self._first(names, None)
        rarest = min(groups, key=len)
        return rarest + groups[-1] * (rarest is not groups[-1] and len(groups[-1]) < 100)

    def _elsewhere(self, labels: Path, names: Sequence[str]) -> list[Path]:
        """Labels in a folder that has audio, or is named like one that has, belong there or below."""
        folders, fits = _folders(labels), {}
        for sound in self._namesakes(names, folders):
            ours, theirs = _apart(folders, self._folders[sound.parent])
            ours, theirs = tuple(map(_core, ours)), tuple(map(_core, theirs))
            has_own_audio = labels.parent in self._folders or any(
                name in self._folder_names
                for name in _particular(ours, tuple(map(_core, self._folders[sound.parent])))
            )
            if not (ours and has_own_audio) and not _are_rivals(ours, theirs):
                shared = len(set(ours) & set(theirs)) - len(ours)
                fits[sound] = (_shared_end(self._folders[sound.parent], folders), shared)
        return _best(fits)

    def _is_another(self, labels: Path, folders: Sequence[str], sound: Path, *, strictly: bool) -> bool:
        """Whether the folders of a path show that it means another recording of this name."""
        theirs = self._folders[sound.parent]
        shared, below = _shared_end(theirs, folders), _apart(_folders(labels), theirs)[1]
        if shared >= min(len(folders), len(theirs)):
            return False
        said, found = folders[-shared - 1], theirs[-shared - 1]
        if strictly or shared >= len(below):
            return strictly and shared < max(len(below), 1)
        is_ours = _core(said) in self._folder_names and said not in (*theirs, *_folders(labels))
        return _of_a_kind(said, found) or (is_ours and not re.fullmatch(_OF_AUDIO, said))

    def _shortened(self, stem: str) -> Iterator[tuple[list[str], bool, bool]]:
        """A name less some words at its ends, the longest first, and whether that is a guess.

        `chest_2` and `chest_left` are other recordings than `chest`, whose own audio may be missing.
        """
        words = list(_WORD.finditer(stem))[:40]
        spans = [(a, b) for a in range(len(words)) for b in range(a, len(words))]
        for first, last in sorted(spans, key=lambda span: span[0] - span[1])[1:]:
            sides = [side for side in (words[:first][::-1], words[last + 1 :]) if side]
            strange = [side[0][0] for side in sides if not re.fullmatch(_OF_LABELS, side[0][0])]
            if not any(
                w.isdigit() or (len(w) < 2 and w != "v") or w in _SITES or w in self._words for w in strange
            ):
                start, end = words[first].start() if first else 0, words[last].end()
                yield [stem[start : end + 1], stem[start:end]], True, bool(strange)


def is_moved(labels: Path, path: str, sound: Path) -> bool:
    """Whether audio was found in a subfolder that its path does not have. An upload's never has."""
    said = folded(path).replace("\\", "/").split("/")[:-1]
    below = _apart(_folders(labels), _folders(sound))[1]
    named = [name for name in below if not re.fullmatch(_OF_AUDIO, name)]
    return bool(said) and "upload" not in said and not {*named} <= {*said}


def is_of_labels(folder: str) -> bool:
    """Whether a folder's name speaks of labels."""
    return any(re.fullmatch(_OF_LABELS, word) for word in _WORD.findall(folded(folder)))


def _folders(file: Path) -> tuple[str, ...]:
    return tuple(map(folded, Path(os.path.abspath(file)).parts[1:-1]))  # noqa: PTH100


def _apart(first: tuple[str, ...], second: tuple[str, ...]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Two paths from where they part."""
    shared = _shared_end(first[::-1], second[::-1])
    return first[shared:], second[shared:]


def _shared_end(first: Sequence[str], second: Sequence[str]) -> int:
    return [*(a == b for a, b in zip(first[::-1], second[::-1], strict=False)), False].index(False)


def _is_aside(ours: tuple[str, ...], theirs: tuple[str, ...]) -> bool:
    """Whether the labels' folder might be somebody else's, as `eve` or `eve_labels` beside `bob_audio`."""
    if not ours or ours[0] in theirs:
        return False
    cores = {_core(path[0]) for path in (ours, theirs) if path and _core(path[0]) != path[0]}
    return len(cores) > 1 or not is_of_labels(ours[0])


def _core(folder: str) -> str:
    """`train` for both `train_labels` and `train_audio`."""
    words = [w for w in re.split(r"[\W_]+", folder) if not re.fullmatch(f"{_OF_LABELS}|{_OF_AUDIO}", w)]
    return " ".join(words) or folder


def _particular(path: tuple[str, ...], other: tuple[str, ...]) -> list[str]:
    """The folders of a path that another lacks, and that are not simply called labels or audio."""
    return [
        name for name in path if name not in other and not re.fullmatch(f"{_OF_LABELS}|{_OF_AUDIO}", name)
    ]


def _are_rivals(ours: tuple[str, ...], theirs: tuple[str, ...]) -> bool:
    """Whether two paths part into two patients, days or the like, as `labels/eve` and `audio/bob` do."""
    mine, others = _particular(ours, theirs), _particular(theirs, ours)
    is_mirrored = len(ours) > 1 and len(theirs) > 1 and not {ours[-1], theirs[-1]} - {*mine, *others}
    is_split = len(ours) > 1 and len(theirs) > 1 and ours[0] in mine and theirs[0] in others
    is_own_tree = is_split and is_of_labels(ours[-1]) and bool(re.fullmatch(_OF_AUDIO, theirs[-1]))
    return is_mirrored or is_own_tree or any(_of_a_kind(a, b) for a in mine for b in others)


def _of_a_kind(first: str, second: str) -> bool:
    is_numbered = re.sub(r"\d+", "0", first) == re.sub(r"\d+", "0", second)
    return PARTS.get(first, first) != PARTS.get(second, second) and (
        is_numbered or {first, second} <= {*PARTS}
    )


def _best(fits: dict[Path, tuple[int, int]] | dict[Path, tuple[int, bool]]) -> list[Path]:
    most = max(fits.values(), default=None)
    return [sound for sound, fit in fits.items() if fit == most]


def _is_copy(sound: Path, other: Path) -> bool:
    return (
        sound.is_file()
        and sound.stat().st_size == other.stat().st_size
        and file_digest(sound) == file_digest(other)
    )


def _one_recording(labels: Path, name: str, sounds: list[Path]) -> list[Path]:
    distinct = {(sound.parent, folded(sound.stem)): sound for sound in sounds}
    if len(distinct) > 1:
        raise _ambiguous(labels, name, list(distinct.values()))
    return sounds


def _ambiguous(labels: Path, name: str, sounds: list[Path]) -> RespiroError:
    return RespiroError(
        f"{labels}: '{name}' could be {sounds[0]} or {sounds[1]}. Rename or move one of them."
    )
