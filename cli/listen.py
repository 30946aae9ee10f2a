"""`respiro listen`."""

import json
import sys
from pathlib import Path
from typing import Any

import click

import respiro_tf

from . import options
from .prediction_rows import print_predictions, print_remarks

_BAR, _QUIETEST_DB = 20, -80
_CLEAR_LINE = "\r\x1b[K"


@click.command()
@click.argument("dash", metavar="[-]", type=click.Choice(["-"]), required=False)
@click.option("--input", "device", metavar="DEVICE", help="A sound card's number, or a part of its name.")
@click.option("--rate", type=int, metavar="HZ", help="The sample rate.  [default: the sound card's]")
@options.model
@click.option("--save", type=options.PATH, metavar="FILE", help="Keep the audio in a new .wav file.")
@click.option(
    "--json", "as_json", is_flag=True, help="Print a line for each event, and at the end the whole answer."
)
@options.loads_plugins
@options.verbose
def listen(
    dash: str | None, device: str | None, rate: int | None, model: str, save: Path | None, as_json: bool
) -> None:
    """Find crackles and wheezes live, until Ctrl-C.

    With -, read 16-bit little-endian mono samples from standard input.
    """
    from respiro_tf.runs.card import NOTICE

    classifier, is_shown = respiro_tf.load(model), sys.stderr.isatty()

    def on_event(event: dict[str, Any]) -> None:
        click.echo(_CLEAR_LINE * is_shown, nl=False, err=True)
        click.echo(
            json.dumps(event)
            if as_json
            else f"{event['start']:9.2f} to {event['end']:.2f} s  {event['label']}"
        )

    result = respiro_tf.listen(
        classifier,
        sys.stdin.buffer if dash else None,
        device=device,
        rate=rate,
        save=save,
        on_event=on_event,
        on_status=_show_status if is_shown else None,
    )
    click.echo(_CLEAR_LINE * is_shown, nl=False, err=True)
    print_remarks(result)
    if as_json:
        click.echo(json.dumps(result, allow_nan=False))
    else:
        click.echo()
        print_predictions([result], classifier.labels)
        click.echo(NOTICE, err=True)


def _show_status(status: dict[str, Any]) -> None:
    filled = round(_BAR * max(1 - status["peak_db"] / _QUIETEST_DB, 0))
    pace = f", {status['breaths_per_minute']:.0f} a minute" if status["breaths_per_minute"] else ""
    verdict = status["label"] + " (uncertain)" * status["uncertain"]
    line = (
        f"{int(status['seconds']) // 60}:{int(status['seconds']) % 60:02} [{'#' * filled:<{_BAR}}] "
        f"last 30 s: {verdict}, {len(status['breaths'])} breaths{pace}"
    )
    click.echo(_CLEAR_LINE + line, nl=False, err=True)
