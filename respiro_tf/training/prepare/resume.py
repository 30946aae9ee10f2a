"""Checking that a resumed run is the run that was begun."""

import logging
from collections.abc import Iterator
from typing import Any

from respiro_tf.errors import RespiroError
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.folder import RunFolder

log = logging.getLogger(__name__)


def seconds_spent(run: RunFolder) -> float:
    """The time that a run had used at its last checkpoint."""
    history = run.read_history()
    return float(history[-1]["seconds"]) if history else 0.0


def check_resumable(run: RunFolder, recipe: Recipe, record: dict[str, Any]) -> None:
    """Refuse to continue a run with another recipe, budget or data."""
    stored = run.read_record()
    before, now = ({"--minutes": r["minutes"], "the data": r["parts"]} for r in (stored, record))
    if stored.get("weights") and record["weights"]:
        before["the weights' revision"], now["the weights' revision"] = (
            r["weights"]["revision"] for r in (stored, record)
        )
    if run.recipe_file.is_file():
        before, now = before | run.read_recipe().model_dump(), now | recipe.model_dump()
        now |= {key: before[key] for key in ("description", "plugins")}  # A file may now be a module.
    for key, was, found in _differences(before, now):
        if key.startswith("train.steps") and record["minutes"]:
            continue  # A budget's steps are a result, written when the last phase ends.
        change = "the data differs" if key.startswith("the data") else f"{key} was {was} and is now {found}"
        raise RespiroError(
            f"{run.path}: cannot resume: {change}. Repeat the first command, with {run.recipe_file} as its "
            "recipe if that has changed since, or choose another --out."
        )
    if set(stored.get("plugins", {}).values()) != set(record["plugins"].values()):
        log.warning(
            "%s: %s has changed since this run began. If the run's parts differ, choose another --out.",
            run.path,
            " or ".join(record["plugins"]),
        )


def _differences(before: Any, now: Any, key: str = "") -> Iterator[tuple[str, Any, Any]]:
    if isinstance(before, dict) and isinstance(now, dict):
        for name in before | now:
            yield from _differences(before.get(name), now.get(name), f"{key}.{name}".lstrip("."))
    elif before != now:
        yield key, before, now
