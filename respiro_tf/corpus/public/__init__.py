"""Published corpora, one module each.

A corpus's module has `KIND`, `NAME`, `SUFFIX`, `PUBLICATION`, `read`, `read_annotation` and
`patient_and_site`, and is entered in `CORPORA`. The entries are names, so that the command line can list
them without importing NumPy.
`SUFFIX` is None where the audio's names hold the labels, and `PUBLICATION` where we cannot download it.
"""

from importlib import import_module
from types import ModuleType

CORPORA = ("hf_lung", "icbhi", "kauh", "sprsound")


def corpus_module(name: str) -> ModuleType:
    return import_module(f"{__name__}.{name}")
