"""Sweep files: a recipe, and the keys to vary. `docs/experiments.md` describes them."""

import logging
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from respiro_tf.errors import RespiroError, some, suggest
from respiro_tf.recipe.load import builtin_files, find_file, resolve
from respiro_tf.recipe.schema import Recipe
from respiro_tf.recipe.source import Source
from respiro_tf.text import read_text

log = logging.getLogger(__name__)

_KEYS = ("description", "recipe", "folds", "optional", "settings", "vary")
_NAME = re.compile(r"[a-z0-9][a-z0-9.-]*")


def builtin_sweeps() -> dict[str, Path]:
    return builtin_files("sweeps")


@dataclass(frozen=True)
class Sweep:
    """The `optional` runs give way, with a warning, where options or missing weights rule them out."""

    name: str
    description: str
    folds: int | None
    recipes: dict[str, Recipe]
    optional: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        names: dict[str, str] = {}
        for name, recipe in self.recipes.items():
            if (other := names.setdefault(recipe.model_dump_json(exclude={"name"}), name)) != name:
                raise RespiroError(
                    f"{self.name}: the runs {other} and {name} would be the same. "
                    "Check that no option replaces a key that the sweep varies."
                )


def load_sweep(sweep: str, changes: Sequence[Source] = ()) -> Sweep:
    """Resolve every run of a built-in sweep or a YAML file. `changes` come last, in each of them."""
    path = find_file(sweep, Path(), builtin_sweeps(), "sweep")
    file = _File(path)
    recipes: dict[str, Recipe] = {}
    runs = {
        "_".join(name for name, _ in choice): [key for _, key in choice] for choice in product(*file.axes())
    }
    optional = file.optional(runs)
    for name, keys in runs.items():
        with unless_optional(name, optional):
            recipes[name] = file.recipe(name, keys, changes)
    return Sweep(path.stem, str(file.values.get("description") or ""), file.folds(), recipes, optional)


@contextmanager
def unless_optional(name: str, optional: Collection[str]) -> Iterator[None]:
    """Turn an optional run's refusal into a warning."""
    try:
        yield
    except RespiroError as error:
        if name not in optional:
            raise
        log.warning("The run %s is left out. %s", name, error)


class _File:
    def __init__(self, path: Path) -> None:
        self._folder = path.parent
        self._source = Source.from_yaml(read_text(path), str(path), kind="sweep", example="recipe: quick")
        self.values = self._source.values
        self._settings = {"settings": self.values.get("settings")}
        for key in self.values:
            if key not in _KEYS:
                raise self._error(key, f"No such key. {suggest(key, _KEYS)}")

    def folds(self) -> int | None:
        folds = self.values.get("folds")
        if folds is not None and (type(folds) is not int or folds < 2):
            raise self._error("folds", f"Give a whole number of 2 or more; found {folds!r}.")
        return folds

    def optional(self, runs: Collection[str]) -> frozenset[str]:
        names = self.values.get("optional") or []
        if not isinstance(names, list) or not set(map(str, names)) < set(runs):
            raise self._error("optional", f"List some of the runs, and not all: {some(list(runs))}.")
        return frozenset(map(str, names))

    def axes(self) -> list[list[tuple[str, str]]]:
        """For each axis, each run's name and the key of its settings."""
        vary = self.values.get("vary")
        if (
            not isinstance(vary, list)
            or not vary
            or not all(isinstance(axis, dict) and axis for axis in vary)
        ):
            raise self._error(
                "vary", "Give a list of axes, each with named settings: '- long: {audio.seconds: 8}'."
            )
        axes: list[list[tuple[str, str]]] = []
        for number, axis in enumerate(vary):
            axes.append([])
            for written, settings in axis.items():
                key = f"vary.{number}.{(name := str(written).lower())}"
                if not isinstance(written, str) or not _NAME.fullmatch(name):
                    raise self._error(
                        key, "A name is letters, digits, '-' and '.'. Quote a number, yes or no."
                    )
                self._settings[key] = settings
                axes[-1].append((name, key))
        return axes

    def recipe(self, name: str, keys: list[str], changes: Sequence[Source]) -> Recipe:
        """A run that names a recipe of its own keeps that name; the others add theirs to the sweep's."""
        base, place, renamed = self.values.get("recipe"), self._source.place("recipe"), True
        own = []
        for key in ("settings", *keys):
            if not isinstance(settings := self._settings[key], dict | None):
                raise self._error(key, f"Give recipe keys and their values; found {settings!r}.")
            for setting, value in (settings or {}).items():
                origin = self._source.place(f"{key}.{setting}".lower())
                if str(setting).lower() == "recipe":
                    base, place, renamed = value, origin, False
                else:
                    own.append(Source.from_key(str(setting), value, origin))
        if not base:
            raise self._error("recipe", f"The run {name} has no recipe. Add one, such as 'recipe: quick'.")
        if renamed:
            own.append(Source.from_key("name", f"{Path(str(base)).stem}_{name}", place))
        return resolve(str(base), [*own, *changes], folder=self._folder, place=place)

    def _error(self, key: str, cause: Any) -> RespiroError:
        return RespiroError(f"{self._source.place(key)}: {key.split('.')[0]}: {cause}")
