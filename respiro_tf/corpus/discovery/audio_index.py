"""Finding the audio that a label file means."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from respiro_tf.corpus.discovery.paths import folded, locate
from respiro_tf.errors import RespiroError
from respiro_tf.files import file_digest


class AudioIndex:
    """Recordings by name and by stem, in any letter case, and as Praat and Label Studio respell them."""

    def __init__(self, sounds: Iterable[Path]) -> None:
        self._sounds = {os.path.abspath(sound): sound for sound in sounds}  # noqa: PTH100  (drops `..`)
        self._folders = {sound.parent for sound in self._sounds.values()}
        self._exact: dict[str, list[Path]] = {}
        self._respelt: dict[str, list[Path]] = {}
        for sound in self._sounds.values():
            name, stem = folded(sound.name), folded(sound.stem)
            for key in {name, stem}:
                self._exact.setdefault(key, []).append(sound)
            for key in {re.sub(r"[^-\w.]", "", name.replace(" ", "_")), re.sub(r"[^-\w]", "_", stem)}:
                self._respelt.setdefault(key, []).append(sound)

    def beside(self, labels: Path, stems: Sequence[str], *, or_elsewhere: bool) -> list[Path]:
        """The audio that a label file is named after. One recording may be there in several formats.

        `or_elsewhere` serves a folder of labels alone, such as Raven's `Selections`.
        """
        groups = [names.get(folded(stem), []) for names in (self._exact, self._respelt) for stem in stems]
        near = [[sound for sound in group if sound.parent == labels.parent] for group in groups]
        found = next(filter(None, near + groups * (or_elsewhere and labels.parent not in self._folders)), [])
        if len({(sound.parent, folded(sound.stem)) for sound in found}) > 1:
            raise _ambiguous(labels, stems[-1], found)
        return found

    def named(self, labels: Path, paths: Sequence[str]) -> Path | None:
        """The audio that a label file names: at that path, or else by as much of its end as fits."""
        for path in paths:
            parts = folded(path).replace("\\", "/").split("/")
            namesakes = self._exact.get(parts[-1]) or self._respelt.get(parts[-1], [])
            exact = locate(labels.parent, path)
            if os.path.isfile(exact):  # noqa: PTH113  (never raises)
                copies = (s for s in namesakes if s.is_file() and file_digest(s) == file_digest(exact))
                return self._sounds.get(os.path.abspath(exact)) or next(copies, exact)  # noqa: PTH100
            fits = {sound: (_shared_end(sound, parts), sound.parent == labels.parent) for sound in namesakes}
            if best := [sound for sound, fit in fits.items() if fit == max(fits.values())]:
                if len(best) > 1:
                    raise _ambiguous(labels, path, best)
                return best[0]
        return None


def _shared_end(sound: Path, parts: list[str]) -> int:
    pairs = zip(reversed(sound.absolute().parent.parts), reversed(parts[:-1]), strict=False)
    return [*(folded(ours) == theirs for ours, theirs in pairs), False].index(False)


def _ambiguous(labels: Path, name: str, sounds: list[Path]) -> RespiroError:
    return RespiroError(
        f"{labels}: '{name}' could be {sounds[0]} or {sounds[1]}. Rename or move one of them."
    )
