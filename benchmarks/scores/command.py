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
    parser = argparse.ArgumentParser(description=usage, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=lambda text: Path(text).resolve())
    parser.add_argument("runs", type=Path)
    parser.add_argument("patterns", nargs="*", default=["*"])
    arguments = parser.parse_args()
    logging.basicConfig(format="%(message)s")
    logging.getLogger("respiro_tf").setLevel(logging.INFO)
    arguments.runs.mkdir(parents=True, exist_ok=True)
    os.chdir(arguments.runs)
    if not Path("data").exists():  # Recipes find their other sounds there.
        Path("data").symlink_to(arguments.data)
    return arguments.data, [name for name in names if any(fnmatch(name, p) for p in arguments.patterns)]
