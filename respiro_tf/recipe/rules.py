"""Combinations of recipe keys that cannot work, refused before any data is read."""

from collections.abc import Iterator

from respiro_tf.corpus.splits import Split
from respiro_tf.corpus.tasks import CUSTOM, get_task
from respiro_tf.errors import RespiroError
from respiro_tf.recipe.backbones import BACKBONES
from respiro_tf.recipe.named_parts import part_conflicts
from respiro_tf.recipe.schema import Recipe

Conflict = tuple[str, str]


def conflicts(recipe: Recipe) -> Iterator[Conflict]:
    """Yield the key and the cause of each conflict."""
    for key, check in (("task", get_task), ("split", Split.parse)):
        try:
            check(getattr(recipe, key))
        except RespiroError as error:
            yield key, str(error)
            return
    for conflict in part_conflicts(recipe):
        yield conflict
        return
    yield from _features(recipe)
    yield from _picture(recipe)
    yield from _augment(recipe)
    yield from _model(recipe)
    yield from _objective(recipe)
    yield from _training(recipe)
    if not recipe.model.is_fine_tuning:  # Fine-tuning leaves the detector out instead.
        yield from detection_conflicts(recipe)


def detection_conflicts(recipe: Recipe) -> Iterator[Conflict]:
    if not recipe.detection:
        return
    features, stages = recipe.features, recipe.stages
    if recipe.get_task().source != "event":
        yield "task", f"{recipe.task} has no events to detect. Add --set detection=null."
    if not (backbone := BACKBONES[recipe.model.backbone]).stride:
        remedy = "Register it with its stride." if backbone.plugin else "Choose another."
        yield "model.backbone", f"A detector needs a convolutional backbone. {remedy}"
    if features.kind == "mfcc":
        yield "features.kind", "A detector compares levels, which MFCCs are not. Use another kind."
    if recipe.split.startswith("random"):
        yield "split", "A detector hears whole recordings, which the random split divides. Use patient."
    for key, found, needed in (
        ("features.scale", features.scale, "running"),
        ("features.peak_normalize", features.peak_normalize, False),
        ("features.enlarge", features.enlarge, 1),
    ):
        if found != needed:
            yield key, f"A detector's frames need {key} to be {str(needed).lower()}. Set it so."
    for key, part in (
        ("features.correction", features.correction),
        ("objective.triplet", recipe.objective.triplet),
        ("stages.second", stages.second),
        ("stages.devices", stages.devices),
    ):
        if part:
            yield key, f"A detector is one network for every stethoscope, without {key}. Set it to null."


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
    if features.kind in ("cqt", "kaldi") and features.extra_windows:
        yield "features.extra_windows", f"{features.kind} sets its own windows. Use []."
    if features.transients and (features.scale != "running" or features.kind != "mel"):
        yield "features.transients", "It needs features.scale 'running' and features.kind 'mel'. Use false."
    if features.transients and features.hop + 0.016 * recipe.audio.rate > 0.75 * features.window:
        yield "features.transients", "It reads a hop and 16 ms in the middle of a window. Lower features.hop."
    if features.kind == "cqt" and features.correction:
        yield "features.correction", "It scales an STFT, which cqt does not take. Set it to null."
    if features.bandpass and not features.bandpass.low_hz < features.bandpass.high_hz < nyquist:
        yield "features.bandpass", f"Its low_hz must be below its high_hz, and that below {nyquist:g} Hz."
    if features.kind == "stft" and (low, high) != (0, nyquist):
        yield "features.kind", "stft keeps every bin. Set features.low_hz and features.high_hz to null."


def _picture(recipe: Recipe) -> Iterator[Conflict]:
    features = recipe.features
    for key in ("colormap", "clip_blank"):
        if getattr(features, key) and (features.scale != "range" or features.extra_windows):
            yield (
                f"features.{key}",
                "It needs one channel between 0 and 1: features.scale 'range', no extra_windows.",
            )


def _augment(recipe: Recipe) -> Iterator[Conflict]:
    augment = recipe.augment
    if augment.vtlp and recipe.features.kind not in ("mel", "mfcc"):
        yield "augment.vtlp", f"It warps a mel bank, which {recipe.features.kind} lacks. Set it to null."
    if augment.exclusive and sum(augment.chances.values()) > 1 + 1e-9:
        yield "augment.exclusive", "The effects' probabilities must then sum to 1 or less."
    for name, effect in (("noise", augment.noise), ("background", augment.background)):
        if effect and effect.snr_db[0] > effect.snr_db[1]:
            yield f"augment.{name}.snr_db", "Give the lower end first."


def _objective(recipe: Recipe) -> Iterator[Conflict]:
    objective, mixup = recipe.objective, recipe.augment.mixup
    if objective.triplet and mixup and mixup.pairs != "any":
        yield "augment.mixup.pairs", "A triplet must not mix normal with abnormal. Use 'any'."
    if objective.patch_mix and not BACKBONES[backbone := recipe.model.backbone].is_transformer:
        yield (
            "objective.patch_mix",
            f"Patch-Mix swaps a transformer's patches, and {backbone} has none. Use the ast backbone, "
            "or --set objective.patch_mix=null.",
        )
    if objective.patch_mix and objective.triplet:
        yield (
            "objective.patch_mix",
            "It contrasts the clips of one stream, and triplets have three. Keep one.",
        )
    if objective.distill.teachers and not (objective.distill.embedding or objective.distill.soft_labels):
        yield "objective.distill", "With embedding and soft_labels both 0, the teachers would teach nothing."
    if objective.distill.teachers and objective.distill.soft_labels and recipe.stages.second:
        yield (
            "objective.distill.soft_labels",
            "The first of two stages lacks a label that teachers have. Use 0.",
        )
    if objective.cotuning and recipe.model.weights == "none":
        yield (
            "model.weights",
            "Co-tuning needs a pre-trained head. Give --weights, or --set objective.cotuning=null.",
        )
    if objective.cotuning and objective.cotuning.relationship == "reverse" and not recipe.train.validation:
        yield "objective.cotuning.relationship", "'reverse' needs validation patients. Use 'direct'."


def _model(recipe: Recipe) -> Iterator[Conflict]:
    backbone, head = recipe.model.backbone, recipe.model.head
    entry = BACKBONES[backbone]
    for key, side in (("features.bands", recipe.features.rows), ("patches.frames", recipe.frames)):
        if side < entry.smallest_side:
            yield key, f"The {backbone} backbone needs at least {entry.smallest_side}, found {side}."
    if recipe.model.weights == "imagenet" and not entry.has_imagenet_weights:
        yield "model.weights", f"The {backbone} backbone has no ImageNet weights. Use --weights none."
    if recipe.model.weights == "audioset" and not entry.audioset_repository:
        yield "model.weights", f"Only ast has AudioSet weights, not {backbone}. Give other --weights."
    if recipe.model.transformer.width % recipe.model.transformer.heads:
        yield "model.transformer.heads", "The heads must divide model.transformer.width."
    if (
        entry.has_imagenet_weights
        and not entry.is_transformer
        and recipe.model.weights != "none"
        and recipe.features.channels not in (1, 3)
    ):
        yield (
            "model.weights",
            f"Pre-trained weights read 1 or 3 channels; the features have {recipe.features.channels}.",
        )
    if recipe.model.stochnorm is not None and not entry.has_batch_norm and not head.norm:
        yield "model.stochnorm", f"The {backbone} backbone has no batch norm to replace. Set it to null."
    if head.dropout and len(head.dropout) != len(head.hidden) + 1:
        yield "model.head.dropout", f"Give {len(head.hidden) + 1} rates, one before each dense layer, or []."


def _training(recipe: Recipe) -> Iterator[Conflict]:
    train, stages = recipe.train, recipe.stages
    if stages.second and recipe.task != "sound-4":
        yield (
            "task",
            "stages.second sorts crackle, wheeze and both. Use sound-4, or --set stages.second=null.",
        )
    if stages.second and stages.devices:
        yield (
            "stages.devices",
            "It would change the embeddings that stages.second has learnt. Keep one of the two.",
        )
    if recipe.audio.smart_padding != "never" and recipe.get_task().source != "event":
        yield (
            "audio.smart_padding",
            f"A {recipe.task} example is a recording, which has no neighbours. Use 'never'.",
        )
    if recipe.augment.mixup and train.batch_size % 2:
        yield "train.batch_size", f"Mixup works on pairs, so it must be even; found {train.batch_size}."
    if recipe.audio.long == "cut" and recipe.get_task().source != "event":
        yield "audio.long", f"'cut' would hear only the start of each {recipe.task} recording. Use 'split'."
    if recipe.augment.windows and recipe.get_task().source != "event":
        yield "augment.windows", f"{recipe.task} has no events to label windows by. Use 0."
    if recipe.labels and (recipe.task != CUSTOM or len(set(recipe.labels)) < max(len(recipe.labels), 2)):
        yield "labels", f"These are for task '{CUSTOM}', and must be two or more different ones."
    if recipe.fits_calibration and not (train.validation or stages.folds):
        yield "calibrate", "It needs validation patients. Use false, or raise train.validation."
    if train.select == "validation" and not train.validation:
        yield "train.select", "There are no validation patients. Use 'last', or raise train.validation."
