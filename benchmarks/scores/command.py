"""The command line that the programs for scores share: DATA RUNS [PATTERN...]."""

import argparse
import logging
import os
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path

ICBHI, KAUH, SPRSOUND, OTHERS = "icbhi-part", "kauh-part", "sprsound", "other-sounds"


def chosen_names(usage: str, names: Iterable[str]) -> tuple[Path, list[str]]:
    """Read the command line, enter RUNS, and return DATA with the names that match."""
    arguments = command_line(usage).parse_args()
    return arguments.data, enter_runs(arguments, names)


def command_line(usage: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=usage, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("runs", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*"])
    return parser


def enter_runs(arguments: argparse.Namespace, names: Iterable[str]) -> list[str]:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("respiro_tf").setLevel(logging.INFO)
    arguments.runs.mkdir(parents=True, exist_ok=True)
    os.chdir(arguments.runs)
    if (link := Path("data")).is_symlink() and link.resolve() != arguments.data:
        link.unlink()
    if not link.exists():  # Recipes find their other sounds there, and some trials their corpus.
        link.symlink_to(arguments.data)
    return [name for name in names if any(fnmatch(name, p) for p in arguments.patterns)]
