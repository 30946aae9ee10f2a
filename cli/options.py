"""Options that several commands share."""

import json
import logging
from collections.abc import Callable
from functools import reduce, wraps
from pathlib import Path
from typing import Any

import click

Decorator = Callable[[Any], Any]

PATH = click.Path(path_type=Path)


def _log_everything(_context: click.Context, _option: click.Parameter, wanted: bool) -> None:
    if wanted:
        logging.getLogger("respiro_tf").setLevel(logging.DEBUG)


verbose = click.option(
    "--verbose",
    is_flag=True,
    expose_value=False,
    callback=_log_everything,
    help="Show TensorFlow's messages too.",
)
audio = click.argument("audio", nargs=-1, required=True, type=PATH)
model = click.option("--model", default="default", help="A run folder, an export, or the bundled model.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
corpora = click.option(
    "--data",
    type=PATH,
    multiple=True,
    required=True,
    help="A corpus folder or a manifest. Repeat it for several.",
)
unlabelled = click.option(
    "--unlabelled-as-normal", is_flag=True, help="Take audio with no label file, or an empty one, as normal."
)
settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    help="Replace a recipe key. Repeat it for several.",
)
report = click.option(
    "--report", type=PATH, metavar="FILE.html", help="Also write a report that works offline."
)

plugin = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="FILE.py|MODULE",
    help="Import your own backbones, losses and augmentations. Repeat it for several.",
)


def loads_plugins(command: Callable[..., None]) -> Any:
    """Add `--plugin`, and import what it names before the command runs."""

    @wraps(command)
    def with_plugins(plugins: tuple[str, ...], **given: Any) -> None:
        if plugins:
            from respiro_tf.plugins import load_plugins

            load_plugins(plugins)
        command(**given)

    return plugin(with_plugins)


def together(*options: Decorator) -> Decorator:
    return lambda command: reduce(lambda wrapped, option: option(wrapped), reversed(options), command)


study_out = click.option("--out", type=PATH, required=True, help="The folder to hold the runs.")
seeds = click.option("--seeds", type=click.IntRange(1), default=1, help="How many seeds to train with.")
budget = together(
    click.option(
        "--epochs", type=click.IntRange(1), help="Epochs of the main stage; others follow in proportion."
    ),
    click.option(
        "--minutes", type=click.FloatRange(0, min_open=True), help="Fit the whole schedule to this time."
    ),
)
recipe_keys = together(
    click.option("--task", help="Such as sound-4 or disease-3.  [default: the recipe's]"),
    click.option("--seed", type=int, help="For weights, sampling and augmentation.  [default: the recipe's]"),
    click.option(
        "--weights",
        help="imagenet, audioset, hf:OWNER/NAME[@REVISION], default, none, a .safetensors or .pth file, "
        "or a run.  [default: the recipe's]",
    ),
    click.option("--teacher", multiple=True, metavar="RUN", help="A run to distil. Repeat it for several."),
)
# Options that stand for recipe keys of another name.
_KEYS = {"weights": "model.weights", "teacher": "objective.distill.teachers"}


def with_keys(settings: tuple[str, ...], options: dict[str, Any]) -> list[str]:
    """Add the options that were given, and stand for recipe keys, to those of `--set`."""
    given = {_KEYS.get(name, name): value for name, value in options.items() if value not in (None, ())}
    return [*settings, *(f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in given.items())]
