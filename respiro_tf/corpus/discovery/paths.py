"""Following a path that was written on another machine."""

import os
import re
import unicodedata
from functools import lru_cache
from pathlib import Path

from respiro_tf.files import expand_home


def locate(folder: Path, text: str) -> Path:
    """Follow a path as Windows and macOS would: either slash, any letter case, either form of an accent."""
    file = folder
    text = re.sub("[\\0\\ud800-\\udc7f\\udd00-\\udfff]", "\ufffd", text)  # No system takes these in a name.
    for name in expand_home(os.path.normpath(text.replace("\\", "/"))).parts:
        if not os.path.exists(file / name) and os.path.isdir(file):  # noqa: PTH110, PTH112  (these never raise)
            matches = _listing(file, file.stat().st_mtime_ns).get(folded(name), [])
            name = matches[0] if len(matches) == 1 else name
        file /= name
    return file


def as_on_disk(path: Path) -> Path:
    """Spell the last name as its folder lists it. Windows and macOS open a file by other spellings too."""
    try:
        matches = _listing(path.parent, path.parent.stat().st_mtime_ns).get(folded(path.name), [])
    except OSError:
        return path
    return path.with_name(matches[0]) if len(matches) == 1 else path


@lru_cache(maxsize=8)
def _listing(folder: Path, _version: int) -> dict[str, list[str]]:
    names: dict[str, list[str]] = {}
    for entry in folder.iterdir():
        names.setdefault(folded(entry.name), []).append(entry.name)
    return names


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
