"""The parts that a recipe can name: ours, and those that plug-ins add.

Ours are entered by the names of their functions, so that a recipe is checked without importing TensorFlow.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from traceback import extract_tb
from typing import Any, Generic, TypeVar

from respiro_tf.errors import RespiroError


@dataclass(frozen=True)
class Plugin:
    """Where a user's part was written. `name` is what `--plugin` takes; a notebook has no `file`."""

    name: str
    file: Path | None = None
    digest: str | None = None


@dataclass(frozen=True)
class Part:
    """`function` is a `plugin`'s own, or one of ours as `module.function` in its registry's package."""

    function: str | Callable[..., Any]
    plugin: Plugin | None = None


@dataclass(frozen=True)
class Loss(Part):
    """`activation` turns the logits that it trained into probabilities."""

    activation: str = "softmax"


Entry = TypeVar("Entry", bound=Part)


class Registry(dict[str, Entry], Generic[Entry]):
    """The parts of one `kind`, by name."""

    def __init__(self, kind: str, package: str, ours: Mapping[str, Entry]) -> None:
        super().__init__(ours)
        self.kind, self._package = kind, package

    def add(self, name: str, part: Entry) -> None:
        """A plug-in may replace only its own parts, as when a notebook's cell is run again."""
        assert part.plugin
        if name in self and not ((owner := self[name].plugin) and owner.file == part.plugin.file):
            whose = f"taken by {owner.file or owner.name}" if owner else "built in"
            raise RespiroError(f"The {self.kind} '{name}' is {whose}. Choose another name.")
        self[name] = part

    def function(self, name: str) -> Callable[..., Any]:
        if not isinstance(function := self[name].function, str):
            return function
        module, _, attribute = function.rpartition(".")
        found: Callable[..., Any] = getattr(import_module(f"{self._package}.{module}"), attribute)
        return found


LOSSES = Registry(
    "loss",
    "respiro_tf.training.engine",
    {
        "cross-entropy": Loss("losses.cross_entropy"),
        "kl": Loss("losses.kl_divergence"),
        "focal": Loss("losses.focal_loss", activation="sigmoid"),
    },
)
# Those that keep a patch's length and timing.
AUGMENTATIONS = Registry(
    "augmentation",
    "respiro_tf.augment",
    {
        "volume": Part("waveforms.change_volume"),
        "response": Part("waveforms.change_response"),
        "noise": Part("waveforms.add_noise"),
    },
)


def how_to_load(plugins: Sequence[str]) -> str:
    """The remedy for missing plug-ins. `__main__` is a notebook, or an interactive session."""
    if "__main__" in plugins:
        return "run the Python code that registers it, or save that code and add --plugin FILE.py."
    return f"add {' '.join(f'--plugin {plugin}' for plugin in plugins)}, or import it in Python."


@contextmanager
def blaming(plugin: Plugin | None, what: str) -> Iterator[None]:
    """Tell a failure in a plug-in's code as one message, with the line of the plug-in that led to it."""
    try:
        yield
    except Exception as error:
        if not plugin:
            raise
        own = [x.lineno for x in extract_tb(error.__traceback__) if Path(x.filename).resolve() == plugin.file]
        line = f", line {own[-1]}" if own else ""
        cause = str(error) if isinstance(error, RespiroError) else f"{type(error).__name__}: {error}"
        raise RespiroError(f"{plugin.name}{line}: {what}: {cause.strip()}") from error
