"""`respiro serve`."""

from pathlib import Path

import click

import respiro_tf

from . import options


@click.command()
@click.argument("folder", required=False, type=options.PATH)
@options.model
@click.option("--port", type=click.IntRange(0, 65535), metavar="N", help="[default: 8642, or a free one]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.loads_plugins
@options.verbose
def serve(folder: Path | None, model: str, port: int | None, no_browser: bool) -> None:
    """Open a page on this machine, to analyse files or a live recording.

    With FOLDER, it lists the recordings there, least certain first. Your corrections are saved to a
    manifest in FOLDER, for `respiro train adapt`.
    """
    respiro_tf.serve(folder, model=model, port=port, browser=not no_browser)
