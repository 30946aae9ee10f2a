"""The keys of a recipe, with their types, ranges and defaults. `docs/recipes.md` explains each."""

import math
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from respiro_tf.audio.framing import Framing, Padding
from respiro_tf.corpus.labels.spelling import plain_label
from respiro_tf.corpus.tasks import Task, get_task
from respiro_tf.detection.outputs import OPTIONAL

Count = Annotated[int, Field(ge=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(ge=0, le=1)]
Fraction = Annotated[float, Field(ge=0, lt=1)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]

if TYPE_CHECKING:
    OutputName = str
else:
    OutputName = Literal[OPTIONAL]

# The `running` scale's means move on after this many frames.
RUNNING_STEP = 8


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        """Fold the case of choices. Refuse `stochnorm: yes`: as a probability of 1 it would mean no."""
        kind = cls.model_fields[str(info.field_name)].annotation
        if isinstance(value, bool) and bool not in (kind, *get_args(kind)):
            raise ValueError("This key takes no yes or no; give it a value, or null to switch a part off")
        is_choice = any(get_origin(option) is Literal for option in (kind, *get_args(kind)))
        if isinstance(value, str) and (is_choice or info.field_name in ("task", "split", "backbone", "loss")):
            return value.strip().lower()
        return value


class Audio(Section):
    rate: Annotated[int, Field(ge=1000, le=192_000)] = 16_000
    seconds: NonNegative = 5.0
    padding: Padding = "repeat"
    long: Literal["split", "pad", "cut"] = "split"
    smart_padding: Literal["never", "training", "always"] = "never"


class Bandpass(Section):
    low_hz: Positive = 50.0
    high_hz: Positive = 1800.0
    order: Annotated[int, Field(ge=1, le=12)] = 5


class Correction(Section):
    reference: tuple[str, ...] = ()
    max_gain_db: Positive = 20.0


class Features(Section):
    kind: Literal["mel", "gammatone", "mfcc", "cqt", "stft", "kaldi"] = "mel"
    bands: Count = 64
    window: Count = 1024
    extra_windows: tuple[Count, ...] = ()
    hop: Count = 256
    fft: Count | None = None
    low_hz: NonNegative | None = None
    high_hz: Positive | None = None
    power: Literal[1, 2] = 2
    floor_db: Annotated[float, Field(ge=-300, le=0)] = -100.0
    range_db: Positive = 80.0
    bandpass: Bandpass | None = None
    peak_normalize: bool = False
    correction: Correction | None = None
    scale: Literal["db", "standard", "range", "centred", "running", "audioset"] = "db"
    running_seconds: tuple[Positive, NonNegative] = (2.0, 2.0)
    transients: bool | Literal["smooth"] = False
    colormap: Literal["magma"] | None = None
    clip_blank: bool = False
    enlarge: Annotated[float, Field(ge=1, le=8)] = 1.0

    @property
    def fft_size(self) -> int:
        return self.fft or self.window

    @property
    def rows(self) -> int:
        return self.fft_size // 2 + 1 if self.kind == "stft" else self.bands

    @property
    def channels(self) -> int:
        planes = 1 + len(self.extra_windows) + bool(self.transients) + (self.scale in ("centred", "running"))
        return 3 if self.colormap else planes

    def running_steps(self, rate: int) -> tuple[int, int]:
        """The steps that the running means look back, and ahead."""
        back, ahead = (round(seconds * rate / self.hop) // RUNNING_STEP for seconds in self.running_seconds)
        return back, ahead

    def limits_hz(self, rate: int) -> tuple[float, float]:
        default_low = {"gammatone": 50.0, "cqt": 50.0, "kaldi": 20.0}.get(self.kind, 0.0)
        return default_low if self.low_hz is None else self.low_hz, self.high_hz or rate / 2

    def bins_per_octave(self, rate: int) -> int:
        """The fewest that keep the constant-Q transform's top filter inside the band."""
        low, high = self.limits_hz(rate)
        return math.ceil((self.bands + 1) / math.log2(high / low))

    def frame_samples(self, rate: int) -> int:
        """The audio that one column reads: the window, or the longest constant-Q filter."""
        if self.kind != "cqt":
            return self.window
        ratio = 2 ** (2 / self.bins_per_octave(rate))
        return 2 * math.ceil((ratio + 1) / (ratio - 1) * rate / self.limits_hz(rate)[0] / 2) + 2


class PatchSettings(Section):
    frames: Count | None = None
    overlap: Fraction = 0.0


class Masks(Section):
    count: Count = 1
    time: Fraction = 0.0
    frequency: Fraction = 0.0


class Mixup(Section):
    alpha: Positive = 0.4
    uniform: Probability = 0.0
    pairs: Literal["any", "normal-abnormal"] = "any"


class Effect(Section):
    probability: Probability = 0.5

    @property
    def options(self) -> dict[str, Any]:
        """The keyword arguments of the effect's function."""
        return self.model_dump(exclude={"probability"})


class CustomEffect(Effect):
    """Its other keys are a plug-in's to know."""

    model_config = ConfigDict(extra="allow")


class Noise(Effect):
    snr_db: tuple[float, float] = (1.0, 10.0)
    folder: str | None = None


class Background(Effect):
    snr_db: tuple[float, float] = (3.0, 20.0)


class Volume(Effect):
    db: Positive = 6.0


class Pitch(Effect):
    semitones: Annotated[float, Field(gt=0, le=12)] = 2.0


class Rescale(Effect):
    change: Annotated[float, Field(gt=0, le=0.5)] = 0.1


class Stretch(Rescale):
    double: Literal["none", "rare", "all"] = "none"


class Response(Effect):
    db: Positive = 10.0
    lowest_cutoff_hz: Positive = 800.0
    resonance_db: NonNegative = 0.0


class Augment(Section):
    passes: Positive = 1.0
    concatenate: NonNegative = 0.0
    splice: NonNegative = 0.0
    windows: NonNegative = 0.0
    shift: Probability = 0.0
    exclusive: bool = False
    stretch: Stretch | None = None
    pitch: Pitch | None = None
    speed: Rescale | None = None
    volume: Volume | None = None
    response: Response | None = None
    noise: Noise | None = None
    background: Background | None = None
    vtlp: Rescale | None = None
    masks: Masks | None = None
    flip: Probability = 0.0
    mixup: Mixup | None = None
    custom: dict[str, CustomEffect] = {}

    @field_validator("custom", mode="before")
    @classmethod
    def _switched_on(cls, effects: Any) -> Any:
        """In the order of their names, so that the order in which they were written changes no draw."""
        if not isinstance(effects, dict):
            return {} if effects is None else effects
        return {name: effects[name] for name in sorted(effects) if effects[name] is not None}

    @property
    def effects(self) -> dict[str, Effect]:
        """Those that are switched on, ours first."""
        return {name: effect for name, effect in self if isinstance(effect, Effect)} | dict(self.custom)

    @property
    def chances(self) -> dict[str, float]:
        return {name: effect.probability for name, effect in self.effects.items()}


class Head(Section):
    pooling: Literal["average", "max", "average-max", "gem"] = "average"
    norm: bool = False
    layer_norm: bool = False
    hidden: tuple[Count, ...] = ()
    dropout: tuple[Fraction, ...] = ()
    experts: Count | None = None


class Transformer(Section):
    layers: Count | None = None
    stride: tuple[Count, Count] = (10, 10)
    width: Count = 768
    heads: Count = 12
    hidden: Count = 3072
    tokens: Literal[1, 2] = 2


class Model(Section):
    backbone: str = "quick"
    weights: str = "none"
    reuse_head: bool = False
    keep: Fraction = 0.0
    stochnorm: Probability | None = None
    transformer: Transformer = Transformer()
    head: Head = Head()

    @property
    def is_fine_tuning(self) -> bool:
        """Whether it goes on from one of our own finished models."""
        return self.weights == "default" or (self.reuse_head and self.weights != "none")


class Triplet(Section):
    margin: Positive = 0.3
    gamma: Annotated[float, Field(gt=0, le=1)] = 0.8
    shared: bool = False


class Distill(Section):
    teachers: tuple[str, ...] = ()
    embedding: NonNegative = 0.5
    soft_labels: NonNegative = 0.0
    temperature: Positive = 2.0


class CoTuningSettings(Section):
    weight: Positive = 2.3
    relationship: Literal["direct", "reverse"] = "reverse"
    source_temperature: Positive = 1.0


class PatchMix(Section):
    weight: Positive = 1.0
    alpha: Positive = 1.0
    temperature: Positive = 0.06


class Objective(Section):
    loss: str = "cross-entropy"
    label_smoothing: Fraction = 0.0
    class_weights: Probability = 0.0
    triplet: Triplet | None = None
    distill: Distill = Distill()
    cotuning: CoTuningSettings | None = None
    patch_mix: PatchMix | None = None


class Detection(Section):
    seconds: Annotated[float, Field(ge=1, le=60)] = 5.0
    width: Count = 96
    dilations: tuple[Count, ...] = (1, 2, 4, 8, 16)
    weight: Positive = 3.0
    interference: Probability = 0.3
    added_events: Probability = 0.15
    synthetic_crackles: Probability = 0.0
    hard_negatives: Probability = 0.0
    stethoscopes: Probability = 0.0
    recorder_faults: Probability = 0.0
    extra_spikes: Probability = 0.0
    mixup: Positive | None = None
    voices: tuple[str, ...] = ()
    surroundings: tuple[str, ...] = ()
    hearts: tuple[str, ...] = ()
    specificity: Annotated[float, Field(gt=0, lt=1)] = 0.92
    outputs: tuple[OutputName, ...] = ()
    ahead_seconds: NonNegative | None = None

    @model_validator(mode="before")
    @classmethod
    def _without_phases(cls, values: Any) -> Any:
        """Stored recipes of format 3 may have an empty `phases`."""
        if isinstance(values, dict) and not values.get("phases", True):
            return {key: value for key, value in values.items() if key != "phases"}
        return values


class Train(Section):
    batch_size: Annotated[int, Field(ge=2)] = 32
    balance: Probability = 0.0
    even_patients: Probability = 0.0
    even_devices: bool = False
    optimizer: Literal["adam", "muon", "sgd", "nesterov"] = "adam"
    weight_decay: NonNegative = 0.0
    head_rate: Positive = 1.0
    average: Fraction = 0.0
    recompute: bool = False
    precision: Literal["auto", "float32", "bfloat16", "float16"] = "auto"
    validation: Annotated[float, Field(ge=0, le=0.5)] = 0.15
    select: Literal["validation", "last", "test"] = "validation"
    steps: dict[str, Annotated[list[Count], Field(min_length=1)]] = {}


class Stage(Section):
    epochs: Count = 100
    learning_rate: Positive = 1e-4
    decay: Literal["none", "cosine", "step"] = "none"
    warmup: Fraction = 0.0


class SecondStageSettings(Stage):
    hidden: tuple[Count, ...] = (128, 128)
    dropout: Fraction = 0.3


class Folds(Stage):
    count: Annotated[int, Field(ge=2, le=10)] = 3
    distill: Probability = 0.0


class Stages(Section):
    main: Stage = Stage()  # It comes first, so that a mistake in it is not told of the folds.
    folds: Folds | None = None
    clean: Stage | None = None
    second: SecondStageSettings | None = None
    devices: Stage | None = None

    @model_validator(mode="before")
    @classmethod
    def _folds_follow_main(cls, values: Any) -> Any:
        """The folds' thresholds suit the main stage only if they train as it does."""
        if isinstance(values, dict) and all(isinstance(values.get(x), dict) for x in ("folds", "main")):
            shared = {key: value for key, value in values["main"].items() if key in Stage.model_fields}
            return values | {"folds": shared | values["folds"]}
        return values


class Recipe(Section):
    name: str = "recipe"
    description: str = ""
    task: str = "sound-4"
    labels: tuple[Annotated[str, BeforeValidator(lambda label: plain_label(str(label)))], ...] = ()
    split: str = "official"
    split_seed: Seed = 0
    seed: Seed = 0
    audio: Audio = Audio()
    features: Features = Features()
    patches: PatchSettings = PatchSettings()
    augment: Augment = Augment()
    model: Model = Model()
    objective: Objective = Objective()
    detection: Detection | None = None
    train: Train = Train()
    stages: Stages = Stages()
    aggregate: Literal["mean", "vote"] = "mean"
    calibrate: bool | Literal["source"] = False
    plugins: tuple[str, ...] = ()

    @property
    def fits_calibration(self) -> bool:
        """With `calibrate: source` the model is calibrated too, but nothing is fitted."""
        return self.calibrate is True

    def get_task(self) -> Task:
        return get_task(self.task, self.labels)

    @property
    def frames(self) -> int:
        """The width of a patch: as stated, or as many centred frames as span `audio.seconds`."""
        return self.patches.frames or 1 + round(self.audio.seconds * self.audio.rate) // self.features.hop

    @property
    def framing(self) -> Framing:
        hop, rate = self.features.hop, self.audio.rate
        patch = (self.frames - 1) * hop + self.features.frame_samples(rate)
        return Framing(
            patch=patch,
            stride=max(round(self.frames * (1 - self.patches.overlap)), 1) * hop,
            minimum=max(patch, round(self.audio.seconds * rate)),
            padding=self.audio.padding,
            first_only=self.audio.long == "cut",
            pad_last=self.audio.long == "pad",
        )
