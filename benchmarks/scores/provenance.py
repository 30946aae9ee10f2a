"""The key of a stored result: a digest of the recipe, the code and the data that made it."""

import ast
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import respiro_tf
from respiro_tf.corpus.types import Corpus
from respiro_tf.files import digest, expand_home, file_digest
from respiro_tf.inference.stored import BUNDLED, BUNDLED_NAME
from respiro_tf.recipe.backbones import BACKBONES
from respiro_tf.recipe.schema import Recipe

ROOT = Path(respiro_tf.__file__).parents[1]
_TRAINING_AND_SCORING = ("respiro_tf.training.train", "respiro_tf.evaluation.model_scorer")
# The first leads to every command. What the readers of corpora do shows in the data's digest.
_NEVER_COUNTED = (
    "respiro_tf.api",
    "respiro_tf.version",
    "respiro_tf.corpus.read",
    "respiro_tf.corpus.discovery",
    "respiro_tf.corpus.labels",
    "respiro_tf.corpus.public",
)


def result_key(recipe: Recipe, corpora: Sequence[Corpus], *more: Any, modules: Iterable[str] = ()) -> str:
    """Digest all that a training and its scores depend on. `more` are further JSON values.

    The code is what training and scoring import, with any further `modules` of this repository, such as
    a benchmark's own scoring. Other backbones do not count, nor a detector's training for a classifier.
    The data is the corpora as they were read, and the sounds and weights that the recipe names.
    A teacher, a source run and a hub's checkpoint count by name, and installed libraries not at all.
    """
    backbone = BACKBONES[recipe.model.backbone].function.split(".")[0]
    entries = (*_TRAINING_AND_SCORING, f"respiro_tf.models.backbones.{backbone}", *modules)
    skipped = (*_NEVER_COUNTED, *(() if recipe.detection else ("respiro_tf.methods.detection",)))
    return digest(
        recipe.model_dump_json(exclude_defaults=True, exclude={"description"}),
        code_digest(entries, skipped),
        [_corpus_digest(corpus) for corpus in corpora],
        [_content(path) for path in _named_files(recipe)],
        more,
    )


def code_digest(entries: Iterable[str], skipped: Collection[str] = (), root: Path = ROOT) -> str:
    """Digest some modules and all that they import from `root`, without comments, docstrings or layout."""
    return digest(sorted(imported_code(entries, skipped, root).items()))


def imported_code(entries: Iterable[str], skipped: Collection[str] = (), root: Path = ROOT) -> dict[str, str]:
    """Map each module that `entries` reach to its code. A `skipped` module or package is not entered."""
    found: dict[str, str] = {}
    waiting = list(entries)
    if missing := [name for name in waiting if not _parsed(name, root)]:
        raise ModuleNotFoundError(f"{root} has no module {missing[0]}.")
    while waiting:
        name = waiting.pop()
        is_skipped = any(f"{name}.".startswith(f"{other}.") for other in skipped)
        if name not in found and not is_skipped and (parsed := _parsed(name, root)):
            found[name], imports = parsed
            waiting += [*imports, name.rpartition(".")[0] or name]
    return found


@cache  # A process goes on running the code that it began with, whatever happens to the files.
def _parsed(module: str, root: Path) -> tuple[str, list[str]] | None:
    """A module's bare code, and the names that it imports, within functions too."""
    place = root.joinpath(*module.split("."))
    file = next((f for f in (place / "__init__.py", place.with_suffix(".py")) if f.is_file()), None)
    if not file:
        return None
    tree, imports = ast.parse(file.read_bytes()), []
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
        elif isinstance(node, ast.Import):
            imports += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            imports += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    return ast.unparse(tree), imports


def _corpus_digest(corpus: Corpus) -> str:
    """The audio and all that is known of it, but not where it is kept."""
    usable, unusable = (
        [(repr(replace(r, path=Path())), repr(r.events), file_digest(r.path)) for r in recordings]
        for recordings in (corpus.recordings, corpus.unusable)
    )
    return digest(corpus.kind, corpus.is_unsplit, usable, unusable)


def _named_files(recipe: Recipe) -> Iterator[Path]:
    if recipe.model.weights == BUNDLED_NAME:
        yield BUNDLED
    elif (weights := expand_home(recipe.model.weights)).is_file():
        yield weights
    if recipe.augment.noise and recipe.augment.noise.folder:
        yield expand_home(recipe.augment.noise.folder)
    if sounds := recipe.detection:
        yield from map(expand_home, (*sounds.voices, *sounds.surroundings, *sounds.hearts))


def _content(path: Path) -> list[tuple[str, str]]:
    files = [file for file in (path, *sorted(path.rglob("*"))) if file.is_file()]
    return [(file.relative_to(path).as_posix(), file_digest(file)) for file in files]
