"""Options that several commands share."""

import logging
from pathlib import Path

import click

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
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
corpora = click.option(
    "--data",
    type=PATH,
    multiple=True,
    required=True,
    help="A corpus folder or a manifest. Repeat it for several.",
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
