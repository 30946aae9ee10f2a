"""Label formats, one module each.

A format's module is entered in `FORMATS`, and has:

- `NAME`, for messages, and `SUFFIXES`, how its files' names may end. The first is the one that is written.
- `detect(head)`: whether a text that begins so is in this format.
- `read(path, warnings)`: a `Track` for each recording and channel that the file labels.
- `audio_stems(name)`: what the audio may be called that a file of this name lies beside.
- `write(items)`, if it is in `WRITTEN`: the text of a file.

The entries are names, so that the command line can list them without importing NumPy. A manifest is a corpus
in itself, and not a format of this kind.
"""

from importlib import import_module
from types import ModuleType

WRITTEN = ("audacity", "raven", "praat", "label-studio")
FORMATS = (*WRITTEN, "hf-lung", "subtitles")


def format_module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name.replace('-', '_')}")
