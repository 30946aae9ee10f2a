"""Reading YAML so that every key remembers where it was written."""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from respiro_tf.errors import RespiroError


class _Loader(yaml.SafeLoader):
    """Reads numbers as people mean them. YAML 1.1 takes 1e-3 for text, 010 for 8 and 1:30 for 90."""


_NUMBER_TAGS = ("tag:yaml.org,2002:int", "tag:yaml.org,2002:float", "tag:yaml.org,2002:timestamp")
_Loader.yaml_implicit_resolvers = {
    first: [(tag, pattern) for tag, pattern in resolvers if tag not in _NUMBER_TAGS]
    for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_Loader.add_implicit_resolver("!whole", re.compile(r"[-+]?\d+(_\d{3})*$"), list("-+0123456789"))
_Loader.add_implicit_resolver(
    "!real", re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"), list("-+.0123456789")
)
_Loader.add_constructor("!whole", lambda _, node: int(node.value))
_Loader.add_constructor("!real", lambda _, node: float(node.value))


@dataclass
class Source:
    """Nested values, and for each dotted key the file and line, or the option, that set it."""

    values: dict[str, Any] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)

    @classmethod
    def from_yaml(
        cls, text: str, origin: str, *, kind: str = "recipe", example: str = "extends: quick"
    ) -> "Source":
        values = _parse(text, origin)
        if not isinstance(values, dict):
            raise RespiroError(f"{origin}: a {kind} is a mapping of keys to values, such as '{example}'.")
        source = cls(_lower_keys(values), {"": origin})
        source._note_places(yaml.compose(text, _Loader), "", origin)
        return source

    @classmethod
    def from_key(cls, key: str, value: Any, origin: str) -> "Source":
        """Set one dotted key."""
        names = key.lower().split(".")
        for name in reversed(names):
            value = {name: value}
        return cls(_lower_keys(value), {".".join(names[: n + 1]): origin for n in range(len(names))})

    @classmethod
    def from_setting(cls, setting: str) -> "Source":
        """Read `key=value`, where the value is YAML."""
        key, equals, value = setting.partition("=")
        origin = f"--set {setting}"
        if not equals or not key.strip() or not value.strip():
            raise RespiroError(f"{origin}: write key=value, such as train.batch_size=16.")
        return cls.from_key(key.strip(), _parse(value, origin), origin)

    def overlaid(self, other: "Source") -> "Source":
        return Source(_merge(self.values, other.values), self.places | other.places)

    def place(self, key: str) -> str:
        """Where a key was set, or else the nearest section that holds it."""
        while key and key not in self.places:
            key = key.rpartition(".")[0]
        return self.places.get(key, "recipe")

    def _note_places(self, node: yaml.Node | None, prefix: str, origin: str) -> None:
        for number, item in enumerate(node.value if isinstance(node, yaml.SequenceNode) else []):
            self._note_places(item, f"{prefix}{number}.", origin)
        if not isinstance(node, yaml.MappingNode):
            return
        for name, value in node.value:
            key, place = f"{prefix}{name.value}".lower(), f"{origin}, line {name.start_mark.line + 1}"
            if key in self.places:
                raise RespiroError(f"{place}: '{key}' is given twice. Keep one.")
            self.places[key] = place
            self._note_places(value, f"{key}.", origin)


def _parse(text: str, origin: str) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
        raise RespiroError(f"{origin}{line}: not valid YAML: {error.problem}.{hint}") from error
    except yaml.YAMLError as error:
        raise RespiroError(f"{origin}: not valid YAML: {error}") from error


def _lower_keys(value: Any) -> Any:
    """Fold the case of keys. Those below `steps` name devices, and stay."""
    if not isinstance(value, dict):
        return value
    folded = {str(key).lower(): inner for key, inner in value.items()}
    return {key: inner if key == "steps" else _lower_keys(inner) for key, inner in folded.items()}


def _merge(base: Any, change: Any) -> Any:
    """Mappings merge key by key; anything else, and an empty mapping, replaces."""
    if not (isinstance(base, dict) and isinstance(change, dict) and change):
        return change
    return base | {key: _merge(base.get(key), value) for key, value in change.items()}
