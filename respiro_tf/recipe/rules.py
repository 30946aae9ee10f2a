"""Combinations of recipe keys that cannot work, refused before any data is read."""

from collections.abc import Iterator

from respiro_tf.corpus.splits import Split
from respiro_tf.corpus.tasks import get_task
from respiro_tf.errors import RespiroError
from respiro_tf.recipe.schema import Recipe

# The side of the smallest image that survives a backbone's pooling.
_SMALLEST_SIDE = {"quick": 8, "cdnn": 8}

Conflict = tuple[str, str]


def conflicts(recipe: Recipe) -> Iterator[Conflict]:
    """Yield the key and the cause of each conflict."""
    for key, check in (("task", get_task), ("split", Split.parse)):
        try:
            check(getattr(recipe, key))
        except RespiroError as error:
            yield key, str(error)
    yield from _features(recipe)
    yield from _model(recipe)
    yield from _training(recipe)


def _features(recipe: Recipe) -> Iterator[Conflict]:
    features, nyquist = recipe.features, recipe.audio.rate / 2
    low, high = features.limits_hz(recipe.audio.rate)
    if high > nyquist:
        yield "features.high_hz", f"{high:g} Hz is above half of audio.rate. Lower it to {nyquist:g}."
    if low >= high or (features.kind == "cqt" and low == 0):
        yield "features.low_hz", f"It must be below {high:g} Hz, and above 0 for cqt; found {low:g}."
    if features.fft_size < features.window:
        yield "features.fft", f"It must be at least features.window ({features.window})."
    if any(window > features.window for window in features.extra_windows):
        yield "features.extra_windows", f"None may be longer than features.window ({features.window})."
    if features.kind == "cqt" and features.extra_windows:
        yield "features.extra_windows", "cqt sets its own windows. Use []."
    if features.kind == "stft" and (low, high) != (0, nyquist):
        yield "features.kind", "stft keeps every bin. Set features.low_hz and features.high_hz to null."


def _model(recipe: Recipe) -> Iterator[Conflict]:
    backbone, head = recipe.model.backbone, recipe.model.head
    smallest = _SMALLEST_SIDE.get(backbone, 1)
    for key, side in (("features.bands", recipe.features.rows), ("patches.frames", recipe.frames)):
        if side < smallest:
            yield key, f"The {backbone} backbone needs at least {smallest}, found {side}."
    if head.dropout and len(head.dropout) != len(head.hidden) + 1:
        yield "model.head.dropout", f"Give {len(head.hidden) + 1} rates, one before each dense layer, or []."


def _training(recipe: Recipe) -> Iterator[Conflict]:
    train = recipe.train
    if recipe.augment.mixup and train.batch_size % 2:
        yield "train.batch_size", f"Mixup works on pairs, so it must be even; found {train.batch_size}."
    if train.select == "validation" and not train.validation:
        yield "train.select", "There are no validation patients. Use 'last', or raise train.validation."
