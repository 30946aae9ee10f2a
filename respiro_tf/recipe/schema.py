"""The keys of a recipe, with their types, ranges and defaults. `docs/recipes.md` explains each."""

import math
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from respiro_tf.audio.framing import Framing, Padding

Count = Annotated[int, Field(ge=1)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Probability = Annotated[float, Field(ge=0, le=1)]
Fraction = Annotated[float, Field(ge=0, lt=1)]
Seed = Annotated[int, Field(ge=0, lt=2**31)]

Backbone = Literal["quick", "cdnn"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Audio(Section):
    rate: Annotated[int, Field(ge=1000, le=192_000)] = 16_000
    seconds: NonNegative = 5.0
    padding: Padding = "repeat"
    long: Literal["split", "cut"] = "split"


class Features(Section):
    kind: Literal["mel", "gammatone", "mfcc", "cqt", "stft"] = "mel"
    bands: Count = 64
    window: Count = 1024
    extra_windows: tuple[Count, ...] = ()
    hop: Count = 256
    fft: Count | None = None
    low_hz: NonNegative | None = None
    high_hz: Positive | None = None
    power: Literal[1, 2] = 2
    range_db: Positive = 80.0
    peak_normalize: bool = False
    scale: Literal["db", "standard", "range", "centred"] = "db"

    @property
    def fft_size(self) -> int:
        return self.fft or self.window

    @property
    def rows(self) -> int:
        return self.fft_size // 2 + 1 if self.kind == "stft" else self.bands

    def limits_hz(self, rate: int) -> tuple[float, float]:
        default_low = 50.0 if self.kind in ("gammatone", "cqt") else 0.0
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


class Patches(Section):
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


class Augment(Section):
    shift: Probability = 0.0
    masks: Masks | None = None
    mixup: Mixup | None = None


class Head(Section):
    pooling: Literal["average", "max", "average-max"] = "average"
    hidden: tuple[Count, ...] = ()
    dropout: tuple[Fraction, ...] = ()
    experts: Count | None = None


class Model(Section):
    backbone: Backbone = "quick"
    head: Head = Head()


class Objective(Section):
    loss: Literal["cross-entropy", "kl"] = "cross-entropy"
    label_smoothing: Fraction = 0.0


class Train(Section):
    batch_size: Annotated[int, Field(ge=2)] = 32
    balance: Probability = 0.0
    passes: Positive = 1.0
    optimizer: Literal["adam", "sgd", "nesterov"] = "adam"
    weight_decay: NonNegative = 0.0
    precision: Literal["auto", "float32", "bfloat16"] = "auto"
    validation: Annotated[float, Field(ge=0, le=0.5)] = 0.15
    select: Literal["validation", "last", "test"] = "validation"
    steps: dict[str, Annotated[list[Count], Field(min_length=1)]] = {}


class Stage(Section):
    epochs: Count = 100
    learning_rate: Positive = 1e-4
    decay: Literal["none", "cosine", "step"] = "none"
    warmup: Fraction = 0.0


class Stages(Section):
    main: Stage = Stage()


class Recipe(Section):
    name: str = "recipe"
    description: str = ""
    task: str = "sound-4"
    split: str = "official"
    split_seed: Seed = 0
    seed: Seed = 0
    audio: Audio = Audio()
    features: Features = Features()
    patches: Patches = Patches()
    augment: Augment = Augment()
    model: Model = Model()
    objective: Objective = Objective()
    train: Train = Train()
    stages: Stages = Stages()
    aggregate: Literal["mean", "vote"] = "mean"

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
        )
