"""Finding, combining and validating recipes."""

from collections.abc import Iterable, Mapping
from importlib import resources
from pathlib import Path
from typing import Any, get_args, get_origin

import yaml
from pydantic import BaseModel, ValidationError

from respiro_tf.errors import RespiroError, suggest
from respiro_tf.recipe.rules import conflicts
from respiro_tf.recipe.schema import Recipe
from respiro_tf.recipe.source import Source
from respiro_tf.text import read_text


def builtin_files(folder: str = "") -> dict[str, Path]:
    files = Path(str(resources.files("respiro_configs")), folder).glob("*.yaml")
    return {file.stem: file for file in sorted(files, key=lambda file: file.stem)}


def builtin_recipes() -> dict[str, Path]:
    return builtin_files()


def load_recipe(recipe: str | Path, settings: Iterable[str] | Mapping[str, Any] = ()) -> Recipe:
    """Resolve a built-in name or a YAML file.

    `settings` are `key=value` strings, or a mapping of dotted keys to values.

    >>> load_recipe("cdnn", {"patches.frames": 128}).frames
    128
    """
    return resolve(str(recipe), read_settings(settings))


def read_settings(settings: Iterable[str] | Mapping[str, Any]) -> list[Source]:
    if isinstance(settings, Mapping):
        return [Source.from_key(key, value, "settings") for key, value in settings.items()]
    return [Source.from_setting(setting) for setting in settings]


def resolve(recipe: str, changes: Iterable[Source], *, folder: Path = Path(), place: str = "") -> Recipe:
    """Apply changes in turn to a recipe, which was named at `place` in a file of `folder`."""
    source = _read(_find(recipe, folder, place), ())
    for change in changes:
        source = source.overlaid(change)
    return _validate(source)


def revise(recipe: Recipe, settings: Mapping[str, Any], *, origin: str = "options") -> Recipe:
    """Return a recipe with some dotted keys replaced, validated anew."""
    source = Source(recipe.model_dump(mode="json"), {"": origin})
    for key, value in settings.items():
        source = source.overlaid(Source.from_key(key, value, origin))
    revised = _validate(source)
    # Keep the knowledge of which keys were chosen, and which are defaults.
    chosen = recipe.model_fields_set | {key.split(".")[0] for key in settings}
    return Recipe.model_construct(chosen, **dict(revised))


def with_epochs(recipe: Recipe, epochs: int) -> Recipe:
    """Give the main stage `epochs`, and shorten or lengthen the others in proportion."""
    ratio = epochs / recipe.stages.main.epochs
    stages = {f"stages.{name}.epochs": max(round(s.epochs * ratio), 1) for name, s in recipe.stages if s}
    return revise(recipe, stages | {"stages.main.epochs": epochs, "train.steps": {}})


def to_yaml(recipe: Recipe) -> str:
    """Write every key, so that later defaults cannot change what the recipe means."""
    return yaml.dump(recipe.model_dump(mode="json"), Dumper=_Dumper, sort_keys=False, allow_unicode=True)


class _Dumper(yaml.SafeDumper):
    """Keeps lists on one line, and quotes text such as 1e3 that we would read back as a number."""


_Dumper.add_representer(list, lambda d, x: d.represent_sequence("tag:yaml.org,2002:seq", x, flow_style=True))
_Dumper.add_representer(
    str,
    lambda d, x: d.represent_scalar("tag:yaml.org,2002:str", x, "'" if x[:1] in "-+.0123456789" else None),
)


def find_file(name: str, folder: Path, builtin: Mapping[str, Path], kind: str) -> Path:
    if name.lower() in builtin:
        return builtin[name.lower()]
    if (folder / name).is_file():
        return folder / name
    if Path(name).suffix or len(Path(name).parts) > 1:
        raise RespiroError(f"{folder / name}: no such {kind} file.")
    raise RespiroError(f"There is no {kind} '{name}'. {suggest(name, builtin)}")


def _find(name: str, folder: Path, place: str) -> Path:
    if not place:
        return find_file(name, folder, builtin_recipes() | builtin_files("earlier"), "recipe")
    try:
        return _find(name.replace("\\", "/"), folder, "")
    except RespiroError as error:
        raise RespiroError(f"{place}: {error}") from error


def _read(path: Path, children: tuple[Path, ...]) -> Source:
    if path.resolve() in children:
        raise RespiroError(f"{path}: extends itself. Remove one 'extends' of the circle.")
    source = Source.from_yaml(read_text(path), str(path))
    source.values = {"name": path.stem, "description": ""} | source.values
    if "extends" not in source.values:
        return source
    if not (parent := source.values.pop("extends")):
        raise RespiroError(
            f"{source.place('extends')}: 'extends' is empty. Name a recipe, or remove the line."
        )
    parent_path = _find(str(parent), path.parent, source.place("extends"))
    return _read(parent_path, (*children, path.resolve())).overlaid(source)


def _validate(source: Source) -> Recipe:
    try:
        recipe = Recipe.model_validate(source.values)
    except ValidationError as error:
        key, cause = _explain(error.errors()[0])
        raise RespiroError(f"{source.place(key)}: {key}: {cause}") from None
    for key, cause in conflicts(recipe):
        is_builtin = source.place(key).startswith(tuple(map(str, builtin_recipes().values())))
        how = f" That recipe is built in; add --set {key}=VALUE." if is_builtin and "--" not in cause else ""
        raise RespiroError(f"{source.place(key)}: {key}: {cause}{how}")
    return recipe


def _explain(error: Any) -> tuple[str, str]:
    key = ".".join(str(name) for name in error["loc"])
    if error["type"] == "extra_forbidden":
        return key, f"No such key. {_suggest_key(key)}"
    if error["type"] == "model_type":
        return key, f"This is a section, and takes keys of its own; found {error['input']!r}."
    return key, f"{error['msg'].removeprefix('Value error, ')}; found {error['input']!r}."


def _suggest_key(key: str) -> str:
    """Offer the same name in another section, or else the nearest name in this one."""
    section, _, name = key.rpartition(".")
    keys = list(dotted_keys(Recipe))
    if elsewhere := [known for known in keys if known.rpartition(".")[2] == name.lower()]:
        return f"Did you mean '{elsewhere[0]}'?"
    siblings = [known.rpartition(".")[2] for known in keys if known.rpartition(".")[0] == section]
    return suggest(name, siblings if section else [*siblings, "extends"])


def dotted_keys(section: type[BaseModel], prefix: str = "") -> Iterable[str]:
    """Yield every key of a section and of the sections within it."""
    for name, field in section.model_fields.items():
        yield prefix + name
        is_by_name = get_origin(field.annotation) is dict  # Its keys are the user's own.
        for kind in () if is_by_name else (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from dotted_keys(kind, f"{prefix}{name}.")
