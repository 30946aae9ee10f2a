"""Which of a Label Studio project's tags holds the class of a region."""

from collections.abc import Iterable
from typing import Any

from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.tasks import TASKS
from respiro_tf.corpus.types import UNUSABLE
from respiro_tf.errors import RespiroError

REMEDY = "Export it again as JSON."
# Where a result has the name of the tag that made it.
TAG = "from_name"


def texts(value: dict[str, Any], key: str, place: str) -> set[str]:
    """The labels under a key. Of a taxonomy's path, the last counts."""
    found = value.get(key)
    items = found if isinstance(found, list) else [] if found is None else [found]
    items = [item[-1] if key == "taxonomy" and isinstance(item, list) and item else item for item in items]
    if not all(isinstance(item, str | int | float) for item in items):
        raise RespiroError(f"{place}: '{key}' must be a list of texts. {REMEDY}")
    return {plain_label(str(item)) for item in items} - {""}


def names_sounds(labels: Iterable[str]) -> bool:
    return any(label == UNUSABLE or TASKS["sound-4"].label_of(label) for label in labels)


def class_tag(regions: list[dict[str, Any]], place: str) -> tuple[str, str] | None:
    """The tag and key that give the classes, if the regions' own labels are general, such as `Segment`.

    Otherwise a choice on a region only qualifies its label.
    """
    labels = {label for region in regions for label in texts(region, "labels", place)}
    if names_sounds(labels - {UNUSABLE}):
        return None
    tags: dict[tuple[str, str], set[str]] = {}
    for region in regions:
        for key in ("choices", "taxonomy", "text"):
            if found := texts(region, key, place):
                tags.setdefault((str(region.get(TAG, "")), key), set()).update(found)
    fitting = [tag for tag, found in tags.items() if names_sounds(found)]
    if not fitting and len(labels - {UNUSABLE}) <= 1:
        fitting = [tag for tag in tags if tag[1] != "text"]
    if len(fitting) > 1:
        raise RespiroError(
            f"{place}: the regions' classes could be in '{fitting[0][0]}' or '{fitting[1][0]}'. "
            "Remove one of those tags from the project, and export it again."
        )
    return fitting[0] if fitting else None
