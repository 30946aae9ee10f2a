"""Folders of what a stethoscope hears besides lungs, and which of their files training leaves alone."""

from pathlib import Path

from respiro_tf.audio.decode import SUFFIXES
from respiro_tf.corpus.discovery.listing import list_files
from respiro_tf.errors import RespiroError
from respiro_tf.files import digest, expand_home

_HELD_SHARE = 0.2


def divide_sounds(folder: str | Path) -> tuple[list[Path], list[Path]]:
    """Return a folder's audio for training, and the fifth of its sources that is kept for validation.

    A source is a subfolder, such as a speaker or a class of sound, or else a name up to its first underscore.
    """
    root = expand_home(folder)
    files = [file for file in list_files(root) if file.suffix.lower() in SUFFIXES]
    if not files:
        raise RespiroError(f"{root}: found no audio there. Name a folder of recordings, or leave it out.")
    paths = {file: file.relative_to(root) for file in files}
    sources = {file: p.parts[0] if p.parent.parts else p.stem.split("_")[0] for file, p in paths.items()}
    order = sorted(set(sources.values()), key=digest)
    held = set(order[: round(_HELD_SHARE * len(order))])
    return [f for f in files if sources[f] not in held], [f for f in files if sources[f] in held]
