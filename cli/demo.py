"""`respiro demo`."""

import itertools
from pathlib import Path

import click

import respiro_tf

from . import options
from .evaluate import print_scores
from .predict import print_predictions
from .train import print_run

_EPOCHS = 20


@click.command()
@click.option("--out", type=options.PATH, help="A new or empty folder.  [default: a new respiro-demo folder]")
@options.verbose
def demo(out: Path | None) -> None:
    """Generate synthetic breath sounds, then train, score, export and classify."""
    from respiro_tf.corpus.synthetic import write_synthetic_corpus
    from respiro_tf.runs.card import NOTICE

    names = (Path(f"respiro-demo-{n}" if n > 1 else "respiro-demo") for n in itertools.count(1))
    out = out or next(name for name in names if not name.exists())
    if out.exists() and any(out.iterdir()):
        raise click.ClickException(f"{out}: is not empty. Choose another --out.")
    data, run, model = out / "synthetic-data", out / "run", out / "savedmodel"

    _heading(f"1/5 Generating synthetic breath sounds in {data}")
    write_synthetic_corpus(data)
    _heading(f"2/5 respiro train quick --data {data} --epochs {_EPOCHS} --out {run}")
    print_run(respiro_tf.train("quick", data, run, epochs=_EPOCHS), run)
    _heading(f"3/5 respiro evaluate {run} --data {data}")
    print_scores(respiro_tf.evaluate(run, data))
    _heading(f"4/5 respiro export {run} --format savedmodel --out {model}")
    respiro_tf.export(run, model, format="savedmodel")
    audio = max(data.glob("*.wav"))  # The last patient is in the test part.
    _heading(f"5/5 respiro predict {audio} --model {model} --events")
    print_predictions([respiro_tf.predict(respiro_tf.load(model), audio, events=True)])
    click.echo(f"\n{NOTICE}", err=True)


def _heading(text: str) -> None:
    click.secho(f"\n{text}", bold=True, err=True)
