"""The training patches of a set of examples, as samples."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from respiro_tf.audio.padding import join_seamlessly, pad
from respiro_tf.augment.waveforms import add_below, change_level, change_time
from respiro_tf.corpus.examples.smart_padding import SmartPadding
from respiro_tf.corpus.examples.windows import window_examples
from respiro_tf.corpus.tasks import NORMAL_NAMES
from respiro_tf.corpus.types import Example
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.recipe.schema import Augment, Recipe
from respiro_tf.runs.card import ScanSettings


@dataclass(frozen=True)
class Item:
    """The patch that begins at `start` in an example's padded clip.

    Augmentation adds items: copies that are always `stretched`, and new samples that are drawn
    from `pool`, for which `example` only stands in: two members `joined`, or else one.
    """

    example: Example
    start: int = 0
    stretched: bool = False
    pool: tuple[Example, ...] = ()
    joined: bool = True


class PatchSource:
    """Lists the items of an epoch, and renders any of them with waveform augmentation."""

    # How much less often than the others each item is drawn, if any is.
    shares: np.ndarray | None = None

    def __init__(self, examples: list[Example], cache: AudioCache, recipe: Recipe, augment: Augment) -> None:
        self.cache = cache
        self._framing = recipe.framing
        self._augment = augment
        self._normal = recipe.get_task().labels[0]
        self._smart = (
            None if recipe.audio.smart_padding == "never" else SmartPadding(examples, normal=self._normal)
        )
        # A user's first label need not be a normal sound.
        self._backgrounds = [e for e in examples if e.label == self._normal and e.label in NORMAL_NAMES]
        self.items = [Item(e, start) for e in examples for start in self._framing.starts(cache.length(e))]
        self.items += [
            *self._stretched_copies(examples),
            *self._joined_samples(examples),
            *self._windows(examples, by_patient=recipe.train.even_patients > 0),
        ]

    def pick(self, index: int, rng: np.random.Generator) -> tuple[Item, Example | None]:
        """Return an item, and the example to join to it. A pool's members are drawn now."""
        item = self.items[index]
        if not item.pool:
            return item, None
        first, second = (item.pool[n] for n in rng.integers(len(item.pool), size=2))
        return Item(first), second if item.joined else None

    def render(
        self, item: Item, partner: Example | None, effects: Collection[str], seed: int, cache: AudioCache
    ) -> np.ndarray:
        """Return one patch. With the same seed, a cache of another rate gives the same stretch of sound."""
        rng = np.random.default_rng(seed)
        ratio, framing, example = cache.rate / self.cache.rate, self._framing, item.example
        shifted, place = rng.random() < self._augment.shift, rng.random()
        length, start = round(framing.patch * ratio), round(item.start * ratio)
        spare = self.cache.length(example) - framing.patch
        if spare >= item.start and not partner:  # No padding is needed, so the rest of the clip is not read.
            skip = int(place * spare * ratio) if shifted else start
            clip, start, shifted = cache.read(example, skip=skip, most=length), 0, False
        else:
            join = join_seamlessly if partner and framing.padding == "seamless" else np.concatenate
            clip = join([cache.read(e) for e in (example, partner) if e])
        if (
            partner and len(clip) > length
        ):  # Take a patch that holds the seam, or the partner would go unheard.
            skip = int(np.clip(cache.length(example) - (0.2 + 0.6 * place) * length, 0, len(clip) - length))
            clip, shifted = clip[skip : skip + length], False
        clip = change_time(
            clip, cache.rate, self._augment, {*effects, "stretch"} if item.stretched else effects, rng
        )
        if (background := self._augment.background) and "background" in effects and self._backgrounds:
            other = cache.read(self._backgrounds[rng.integers(len(self._backgrounds))])
            # Reflection adds no seam, which could pass for a crackle.
            clip = add_below(
                clip, pad(other, len(clip), "reflect")[: len(clip)], rng.uniform(*background.snr_db)
            )
        if self._smart and not partner:
            clip = self._smart(example, clip, round(framing.minimum * ratio), cache.read)
        if shifted:
            # Padding turns with the clip: a cut through the clip alone would leave a seam in its middle.
            period = {"reflect": 2 * len(clip), "zero": length}.get(framing.padding, 0)
            clip = pad(clip, period, framing.padding)
            clip = np.roll(clip, int(place * len(clip)))
        patch = pad(clip, start + length, framing.padding)[start : start + length]
        return change_level(patch, cache.rate, self._augment, effects, rng)

    def _stretched_copies(self, examples: list[Example]) -> list[Item]:
        double = self._augment.stretch.double if self._augment.stretch else "none"
        counts = Counter(example.label for example in examples)
        rare = {label for label, count in counts.items() if count < len(examples) / len(counts)}
        doubled = {"none": set(), "rare": rare, "all": set(counts)}[double]
        return [
            Item(item.example, item.start, stretched=True)
            for item in self.items
            if item.example.label in doubled
        ]

    def _joined_samples(self, examples: list[Example]) -> Iterator[Item]:
        """Concatenation enlarges each abnormal class in proportion; splicing adds equally to all."""
        by_label: dict[str, list[Example]] = {}
        for example in examples:
            by_label.setdefault(example.label, []).append(example)
        for label, members in by_label.items():
            if label != self._normal:
                yield from [Item(members[0], pool=tuple(members))] * round(
                    self._augment.concatenate * len(members)
                )
            shorter = sorted(members, key=lambda example: example.end - example.start)[
                : (len(members) + 1) // 2
            ]
            count = round(self._augment.splice * len(examples) / len(by_label))
            yield from [Item(shorter[0], pool=tuple(shorter))] * count

    def _windows(self, examples: list[Example], *, by_patient: bool) -> Iterator[Item]:
        """Add windows such as a scan meets, in the same proportions of device and label as the events."""
        if not self._augment.windows:
            return

        def kind_of(example: Example) -> tuple[str, ...]:
            return example.device, example.label, example.patient if by_patient else ""

        counts = Counter(map(kind_of, examples))
        pools: dict[tuple[str, ...], list[Example]] = {}
        for window in window_examples(examples, seconds=ScanSettings().window_seconds, normal=self._normal):
            pools.setdefault(kind_of(window), []).append(window)
        for kind, pool in pools.items():
            yield from [Item(pool[0], pool=tuple(pool), joined=False)] * round(
                self._augment.windows * counts[kind]
            )
