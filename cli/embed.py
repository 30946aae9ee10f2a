"""`respiro embed`."""

import sys
from pathlib import Path

import click

import respiro_tf

from . import options


@click.command()
@options.audio
@options.model
@click.option("--out", type=options.PATH, required=True, metavar="FILE.npz", help="The file to write.")
@click.option("--overwrite", is_flag=True, help="Replace the file at --out.")
@options.loads_plugins
@options.verbose
def embed(audio: tuple[Path, ...], model: str, out: Path, overwrite: bool) -> None:
    """Write a vector for each window of AUDIO, to cluster, search or train on.

    The arrays are file, start, end and embedding. A file that cannot be read is named and left out, and the
    exit status is then 1.
    """
    failures = []

    def go_on(error: respiro_tf.RespiroError) -> None:
        failures.append(error)
        print(f"Error: {error}", file=sys.stderr)

    arrays = respiro_tf.embed(respiro_tf.load(model), audio, out, overwrite=overwrite, on_error=go_on)
    windows, width = arrays["embedding"].shape
    if not windows:
        raise click.ClickException(f"There is nothing to embed, so {out} is not written.")
    click.echo(f"{out}: {windows:,} windows of {width:,} values")
    if failures:
        raise SystemExit(1)
