"""A user's own backbones, losses and augmentations, and importing the files that register them."""

import importlib.util
import re
import sys
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, Literal, TypeVar

from respiro_tf.backend import import_tensorflow
from respiro_tf.errors import RespiroError
from respiro_tf.files import digest, expand_home, file_digest
from respiro_tf.recipe.backbones import BACKBONES, Backbone
from respiro_tf.recipe.registry import AUGMENTATIONS, LOSSES, Loss, Part, Plugin, Registry, blaming

Function = TypeVar("Function", bound=Callable[..., Any])

_NAME = re.compile(r"[a-z][a-z0-9_-]*")
# A file is imported under a name of ours, so that `audio.py` or `random.py` hides no other module.
_FILE_MODULE = "respiro_plugin_"


def register_backbone(
    name: str, *, smallest_side: int = 1, stride: int | None = None, reach: int = 48
) -> Callable[[Function], Function]:
    """Let a recipe's `model.backbone` name the decorated function.

    The function applies Keras layers to a symbolic image, `[batch, bands, frames, channels]`, and returns
    a feature map, `[batch, rows, columns, width]`. The recipe's head pools the map and classifies it.

    Args:
        smallest_side: The fewest bands and frames that survive its pooling.
        stride: The frames in one column of the map. Only a detector needs it.
        reach: For a detector, the frames to either side that a column depends on.

    >>> @respiro_tf.register_backbone("one-layer", stride=4, reach=2)
    ... def one_layer(image):
    ...     return keras.layers.Conv2D(16, 5, strides=4, padding="same", activation="relu")(image)
    >>> respiro_tf.build("quick", settings={"model.backbone": "one-layer"}).output_shape
    (None, 4)
    """
    if not (smallest_side >= 1 and reach >= 0 and (stride is None or stride in [2**n for n in range(10)])):
        raise RespiroError("smallest_side must be 1 or more, reach 0 or more, and stride a power of two.")
    return _registering(
        BACKBONES, name, partial(Backbone, smallest_side=smallest_side, stride=stride, reach=reach)
    )


def register_loss(
    name: str, *, activation: Literal["softmax", "sigmoid"] = "softmax"
) -> Callable[[Function], Function]:
    """Let a recipe's `objective.loss` name the decorated function.

    The function takes `targets` and `logits`, both `[batch, classes]`, and returns a loss for each row,
    `[batch]`. Targets are one-hot, or soft under mixup and label smoothing.

    Args:
        activation: `sigmoid` for a loss that trains each class against the rest.

    >>> @respiro_tf.register_loss("brier")
    ... def brier(targets, logits):
    ...     return keras.ops.sum((keras.ops.softmax(logits) - targets) ** 2, axis=-1)
    >>> model = respiro_tf.build("quick", settings={"objective.loss": "brier"})
    >>> model.loss(np.eye(4, dtype="float32"), np.zeros((4, 4), "float32")).numpy().tolist()
    [0.75, 0.75, 0.75, 0.75]
    """
    if activation not in ("softmax", "sigmoid"):
        raise RespiroError(f"A loss's activation is 'softmax' or 'sigmoid', not {activation!r}.")
    return _registering(LOSSES, name, partial(Loss, activation=activation))


def register_augmentation(name: str) -> Callable[[Function], Function]:
    """Let a recipe's `augment.custom` name the decorated function.

    The function takes a patch's `samples`, a mono NumPy array `[samples]` at a full scale of 1, their `rate`
    in Hz and a NumPy `Generator`, and returns as many samples. It must draw only from that generator, so
    that a run repeats. The recipe gives its `probability`, and any keyword arguments.

    >>> @respiro_tf.register_augmentation("clip")
    ... def clip(samples, rate, rng, *, lowest=0.5):
    ...     limit = rng.uniform(lowest, 1) * np.abs(samples).max()
    ...     return np.clip(samples, -limit, limit)
    >>> settings = {"augment.custom.clip": {"probability": 0.3, "lowest": 0.2}}
    >>> train, validation, test = respiro_tf.datasets("quick", "corpus", settings=settings)
    """
    from respiro_tf.recipe.schema import Augment

    if name in Augment.model_fields:
        raise RespiroError(f"The augmentation '{name}' is built in. Choose another name.")
    return _registering(AUGMENTATIONS, name, Part)


def load_plugins(plugins: Iterable[str]) -> None:
    """Import each `--plugin`: a `.py` file, or a module that is installed or in the working folder."""
    for plugin in plugins:
        if plugin.endswith(".py") or not all(map(str.isidentifier, plugin.split("."))):
            _import_file(plugin)
        else:
            _import_module(plugin)


def _registering(
    registry: Registry[Any], name: str, entry: Callable[..., Part]
) -> Callable[[Function], Function]:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise RespiroError(
            f"Name the {registry.kind} with lower-case letters, digits, '-' and '_', as in "
            f'@respiro_tf.register_{registry.kind}("mine"). Received {name!r}.'
        )

    def register(function: Function) -> Function:
        registry.add(name, entry(function, _plugin_of(sys._getframe(1).f_globals)))
        return function

    return register


def _plugin_of(namespace: dict[str, Any]) -> Plugin:
    """The module that registers a part, which need not be the one that defines it."""
    module, file = namespace.get("__name__", "__main__"), Path(namespace.get("__file__") or "")
    if not file.is_file():
        return Plugin(module)
    is_given_as_file = module == "__main__" or module.startswith(_FILE_MODULE)
    return Plugin(file.name if is_given_as_file else module, file.resolve(), file_digest(file))


def _import_file(plugin: str) -> None:
    file = expand_home(plugin).resolve()
    name = _FILE_MODULE + digest(str(file))
    spec = importlib.util.spec_from_file_location(name, file)
    if not (file.is_file() and spec and spec.loader):
        raise RespiroError(f"--plugin {plugin}: no such Python file. Give a .py file, or a module's name.")
    if name in sys.modules:
        return
    import_tensorflow()  # Quietly and with our settings, before the plug-in does.
    _also_look_in(file.parent)
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    try:
        with blaming(Plugin(plugin, file), "cannot be imported"):
            spec.loader.exec_module(module)
    except RespiroError:
        del sys.modules[name]
        raise


def _import_module(plugin: str) -> None:
    _also_look_in(Path.cwd())
    spec = None
    if importlib.util.find_spec(plugin.partition(".")[0]):
        import_tensorflow()
        with blaming(Plugin(plugin), "cannot be imported"):
            spec = importlib.util.find_spec(plugin)
    if not (spec and spec.origin):
        raise RespiroError(f"--plugin {plugin}: no such module. Install it, or give the path of a .py file.")
    with blaming(Plugin(plugin, Path(spec.origin).resolve()), "cannot be imported"):
        importlib.import_module(plugin)


def _also_look_in(folder: Path) -> None:
    """Last, so that nothing there replaces an installed package."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
