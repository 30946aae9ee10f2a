"""`respiro compare`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import respiro_tf

from . import options
from .output import (
    print_interval_caution,
    print_json,
    print_markdown,
    print_marks,
    print_table,
    show,
    show_baselines,
    show_range,
)

_CONTEXT = ("task", "split", "part", "folds", "n", "data_fingerprint", "reference")


# A column that no row has a value for is left out.
_COLUMNS: dict[str, Callable[[dict[str, Any]], Any]] = {
    "run": lambda row: row["name"],
    "steps": lambda row: row["steps"],
    "specificity": lambda row: row["specificity"],
    "sensitivity": lambda row: row["sensitivity"],
    "score": lambda row: row["score"],
    "published": lambda row: row["published"] and "{score:.3f} ({system})".format(**row["published"]),
    "deviation": lambda row: row["score_std"],
    "95% interval": lambda row: show_range(row["score_ci95"]),
    "difference": lambda row: row["difference"],
    "its interval": lambda row: show_range(row["difference_ci95"], "+"),
    "bootstrap p": lambda row: row["bootstrap_p"],
    "t-test p": lambda row: row["t_test_p"],
    "scan score": lambda row: row["scan_score"],
    "scan ROC AUC": lambda row: row["scan_roc_auc"],
    "marks": lambda row: ", ".join(row["marks"]) or None,
}


@click.command()
@click.argument("runs", metavar="RUN...", type=options.PATH, nargs=-1, required=True)
@click.option("--task", help="Only this task.  [default: all that every RUN was scored on]")
@click.option("--part", default="test", help="The part that was scored.")
@click.option(
    "--data",
    type=options.PATH,
    multiple=True,
    help="Score each RUN on this first. Exports, `default` and files of predictions need it.",
)
@options.as_json
@click.option("--markdown", is_flag=True, help="Print Markdown.")
@click.option("--csv", is_flag=True, help="Print CSV.")
@click.option("--plot", type=options.PATH, metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")
@options.loads_plugins
def compare(runs: tuple[Path, ...], as_json: bool, markdown: bool, csv: bool, **choices: Any) -> None:
    """Rank runs, exports, `default`, predictions, cross-validations or a sweep, testing against the first."""
    if as_json + markdown + csv > 1:
        raise click.UsageError("Choose one of --json, --markdown and --csv.")
    tables = respiro_tf.compare(runs, **choices)
    if as_json:
        print_json(tables)
    elif csv:
        from respiro_tf.files import csv_text

        click.echo(csv_text(_flat(table, row) for table in tables for row in table["rows"]), nl=False)
    else:
        print_comparison(tables, print_markdown if markdown else print_table)


def print_comparison(tables: list[dict[str, Any]], print_rows: Callable[..., None] = print_table) -> None:
    for number, table in enumerate(tables):
        rows = table["rows"]
        part = f"{table['part']} part" + f"s of {table['folds']} folds" * (table["folds"] > 1)
        against = f" Differences are from {table['reference']}." if len(rows) > 1 else ""
        click.echo(
            "\n"
            * bool(number)
            + f"{table['task']}, {table['split']} split, {part}: {show(table['n'])} examples "
            f"of {table['patients']} patients.\nBaselines: {show_baselines(table['baselines'])}.{against}\n"
        )
        columns = {
            title: cell for title, cell in _COLUMNS.items() if any(cell(row) is not None for row in rows)
        }
        print_rows(list(columns), [[cell(row) for cell in columns.values()] for row in rows])
    print_marks(sorted({mark for table in tables for row in table["rows"] for mark in row["marks"]}))
    print_interval_caution(min(table["patients"] for table in tables))


def _flat(table: dict[str, Any], row: dict[str, Any]) -> dict[str, Any]:
    cells: dict[str, Any] = row | {
        "published": row["published"] and row["published"]["score"],
        "marks": " ".join(row["marks"]),
    }
    for name in ("score", "difference"):
        cells[f"{name}_low"], cells[f"{name}_high"] = cells.pop(f"{name}_ci95") or (None, None)
    return {key: table[key] for key in _CONTEXT} | cells | table["baselines"]
