"""Finding a corpus's files, and pairing audio with annotations."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from respiro_tf.audio.decode import SUFFIXES, is_audio
from respiro_tf.errors import RespiroError, some
from respiro_tf.files import file_digest

# Recordings that no decoder here reads: without a header, or in a maker's or an editor's own format.
_FOREIGN = {".raw", ".pcm", ".gsm", ".dss", ".ds2", ".msv", ".dvf", ".ra", ".rm", ".silk", ".zsa", ".aup3"}
_FOREIGN |= {".m4p", ".dts", ".tta", ".mpc", ".shn", ".dsf", ".flv", ".mts", ".mpg", ".qcp", ".sf", ".8svx"}


def list_files(
    folder: Path, warnings: list[str] | None = None, closed: list[OSError] | None = None
) -> list[Path]:
    """List the files below a folder, through links, without hidden ones or macOS's side files.

    Whatever is passed over and may be a recording is named in `warnings`. The error of each folder that
    cannot be opened is added to `closed`.
    """
    found: list[Path] = []
    hidden: list[Path] = []
    errors: list[OSError] = []
    visited: set[Path] = set()
    for root, folders, names in os.walk(folder, followlinks=True, onerror=errors.append):
        visited.add(Path(root).resolve())
        hidden += [Path(root, name) for name in (*folders, *names) if re.match(r"\.[^_]", name)]
        folders[:] = [
            name
            for name in folders
            if not name.startswith((".", "__MACOSX")) and Path(root, name).resolve() not in visited
        ]
        found += [Path(root, name) for name in names if not name.startswith(".")]
    # Reading a pipe would wait. One that is named as audio stays, and is refused by name.
    found = [file for file in found if file.suffix.lower() in SUFFIXES or os.path.isfile(file)]  # noqa: PTH113
    if closed is not None:
        closed += errors
    if warnings is not None:
        for problem, paths in {
            "Hidden audio is left out": filter(_holds_audio, hidden),
            "Folders that cannot be opened are left out": (Path(error.filename) for error in errors),
            "Audio in a format that cannot be read is left out; convert it to WAV": (
                file for file in found if file.suffix.lower() in _FOREIGN and not is_audio(file)
            ),
        }.items():
            if skipped := sorted(map(str, paths)):
                warnings.append(f"{problem}: {some(skipped)}.")
    return sorted(found)


def list_audio(folder: Path, warnings: list[str], closed: list[OSError] | None = None) -> list[Path]:
    return [file for file in list_files(folder, warnings, closed) if is_audio(file)]


def _holds_audio(hidden: Path) -> bool:
    below = (name for *_, names in os.walk(hidden) for name in names if not name.startswith("._"))
    return is_audio(hidden) or any(name.lower().endswith(SUFFIXES) for name in below)


def pair_files(
    files: list[Path], *, name: re.Pattern[str], suffix: str, warnings: list[str]
) -> list[tuple[Path, Path]]:
    """Pair the audio whose stem matches `name` with the annotations that end in `suffix`."""
    sounds = [file for file in files if is_audio(file)]
    audio = _by_stem(((file.stem, file) for file in sounds), name)
    notes = _by_stem(((stem_before(file, suffix), file) for file in files), name)
    for problem, names in {
        "Audio that is not named as this corpus names it is left out": [
            file.name for file in sounds if not name.fullmatch(file.stem)
        ],
        "Audio without an annotation file is left out": [audio[s][0].name for s in audio if s not in notes],
        "Annotations without audio are left out": [notes[s][0].name for s in notes if s not in audio],
        "Recordings that stand twice are read once": [audio[s][0].name for s in audio if len(audio[s]) > 1],
    }.items():
        if names:
            warnings.append(f"{problem}: {some(names)}.")
    return [(_one(audio[stem]), _one(notes[stem])) for stem in sorted(audio) if stem in notes]


def stem_before(file: Path, suffix: str) -> str:
    """A file's name without `suffix`, or nothing if it ends otherwise."""
    return file.name[: -len(suffix)] if file.name.lower().endswith(suffix) else ""


def _by_stem(files: Iterable[tuple[str, Path]], name: re.Pattern[str]) -> dict[str, list[Path]]:
    grouped: dict[str, list[Path]] = {}
    for stem, file in files:
        if name.fullmatch(stem):
            grouped.setdefault(stem.lower(), []).append(file)
    return grouped


def _one(copies: list[Path]) -> Path:
    first, *others = copies
    for other in others:
        if other.suffix.lower() == first.suffix.lower() and file_digest(other) != file_digest(first):
            raise RespiroError(f"{first} and {other} share a name but differ. Remove one of them.")
    return first
