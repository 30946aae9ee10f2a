"""What a user should hear before a training that can go ahead."""

from collections.abc import Iterator, Mapping

from respiro_tf.corpus.types import Example
from respiro_tf.errors import some
from respiro_tf.recipe.schema import Recipe
from respiro_tf.runs.card import ModelCard

_MOST_UNHEARD = 0.1


def cautions(recipe: Recipe, parts: Mapping[str, list[Example]], card: ModelCard) -> Iterator[str]:
    present = {example.label for example in parts["train"]}
    if absent := [label for label in card.labels if label not in present]:
        yield f"The training part has no example of {some(absent)}, so the model cannot learn it."
    yield from _about_validation(recipe, {e.label == card.labels[0] for e in parts["validation"]})
    if recipe.split.startswith("random"):
        yield "The random split shares patients between training and test, which inflates scores."
    for part in ("validation", "test"):
        shared = card.shared((example.patient for example in parts[part]), part)
        if heard := card.heard(shared, "inherited"):
            yield (
                f"A teacher or source run has heard {len(heard)} of the {part} patients. "
                "Their scores will be marked."
            )
    if recipe.audio.long == "cut":
        kept, lengths = recipe.framing.patch / recipe.audio.rate, [e.end - e.start for e in parts["train"]]
        if (unheard := sum(max(length - kept, 0) for length in lengths) / sum(lengths)) > _MOST_UNHEARD:
            yield (
                f"Clips are cut to their first {kept:.1f} s, which leaves {unheard:.0%} of the audio "
                "unheard. Add --set audio.long=split to use it all."
            )
    stages = {name for name, stage in recipe.stages if stage}
    if unused := [name for name in recipe.train.steps if name.split("/")[0] not in stages]:
        yield f"train.steps: this recipe has no stage {some(unused)}, so those steps are ignored."


def _about_validation(recipe: Recipe, sides: set[bool]) -> Iterator[str]:
    """`sides` tells whether the validation part has normal examples, abnormal ones, or both."""
    uses = {
        "the last epoch is kept": recipe.train.select == "validation",
        "the model is not calibrated": recipe.fits_calibration and not recipe.stages.folds,
    }
    if len(sides) < 2 and (lost := " and ".join(use for use, applies in uses.items() if applies)):
        yield (
            f"The validation patients lack normal or abnormal examples, so {lost}. Raise train.validation, "
            "or name them in a manifest's part column."
            if sides
            else f"There are too few patients to hold any out for validation, so {lost}."
        )
