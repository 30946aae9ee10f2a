"""The papers' headline scores on the official split of the whole ICBHI set."""

from collections.abc import Mapping
from typing import Any

from respiro_tf.runs.folder import RunFolder

_RECORDINGS = 920
# The examples in the training and the test part.
_SIZES = {"sound": (4142, 2756), "disease": (539, 381)}
# By recipe: the system, and its score on each task.
_PUBLISHED = {
    "cnn-moe": ("CNN-MoE", {"sound-4": 0.470, "sound-2": 0.541}),
    "cnn-moe-disease": ("CNN-MoE", {"disease-3": 0.840, "disease-2": 0.841}),
    "student": ("student alone", {"disease-3": 0.69, "disease-2": 0.70}),
    "student, distilled": ("student, distilled", {"disease-3": 0.84, "disease-2": 0.84}),
    "cnn-dnn": ("CNN-DNN", {"sound-4": 0.48, "sound-2": 0.55}),
    "triplet": ("triplet network", {"sound-4": 0.50, "sound-2": 0.57}),
    "respirenet": ("RespireNet", {"sound-4": 0.562}),
    "cotuning": ("co-tuning, ResNet-50", {"sound-4": 0.5829, "sound-2": 0.6474}),
    "cotuning-stochnorm": ("with StochNorm, ResNet-101", {"sound-4": 0.5726, "sound-2": 0.6361}),
    "cotuning-stochnorm-disease": ("with StochNorm, ResNet-101", {"disease-3": 0.9272, "disease-2": 0.9377}),
    "resnest-splice": ("ResNeSt with splicing", {"sound-4": 0.553}),
    "ast": ("AST, from AudioSet", {"sound-4": 0.5955}),
    "patch-mix": ("Patch-Mix, from AudioSet", {"sound-4": 0.6237}),
    "gru": ("GRU with augmentation", {"sound-4": 0.450}),
}


def published_score(run: RunFolder, scores: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return the paper's `system` and `score`, if the run trained and was scored on what the paper was."""
    record = run.read_record()
    if (
        record["data"] != [{"corpus": "icbhi", "recordings": _RECORDINGS}]
        or "synthetic-data" in scores["marks"]
        or record.get("plugins")
    ):
        return None
    recipe = run.read_recipe()
    distilled = recipe.name == "student" and recipe.objective.distill.teachers
    system, by_task = _PUBLISHED.get("student, distilled" if distilled else recipe.name, ("", {}))
    if scores["task"] not in by_task:
        return None
    sizes = {part: found["n"] for part, found in record["parts"].items()}
    training, test = _SIZES[scores["task"].split("-")[0]]
    is_official = (recipe.split, scores["split"], scores["part"]) == ("official", "official", "test")
    is_whole = (sizes["train"] + sizes["validation"], sizes["test"], scores["n"]) == (training, test, test)
    return {"system": system, "score": by_task[scores["task"]]} if is_official and is_whole else None
