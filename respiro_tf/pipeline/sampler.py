"""Which patches each training step sees."""

from functools import lru_cache

import numpy as np

from respiro_tf.recipe.schema import Mixup


class Pool:
    """An endless stream of items, in which any position can be looked up without those before it.

    With no `weights` each pass is a shuffle. Otherwise items are drawn in proportion to them.
    """

    def __init__(self, items: np.ndarray, weights: np.ndarray | None, *, seed: tuple[int, ...]) -> None:
        self._items = items
        self._seed = seed
        self._chances = None if weights is None else weights[items] / weights[items].sum()
        self._pass = lru_cache(maxsize=2)(self._draw_pass)

    def take(self, step: int, count: int) -> np.ndarray:
        """Return the `count` items of a step."""
        places = (divmod(position, len(self._items)) for position in range(step * count, (step + 1) * count))
        return np.array([self._pass(number)[index] for number, index in places])

    def _draw_pass(self, number: int) -> np.ndarray:
        rng = np.random.default_rng([*self._seed, number])
        if self._chances is None:
            return rng.permutation(self._items)
        return rng.choice(self._items, len(self._items), p=self._chances)


class Sampler:
    """Chooses the items of each batch, as a function of the seed and the step alone.

    Mixup pairs row `i` with row `i + batch_size / 2`, so the sampler decides what is mixed with what.

    Args:
        classes: Each item's class; 0 is normal.
        weights: From `item_weights`.
    """

    def __init__(
        self,
        classes: np.ndarray,
        *,
        batch_size: int,
        mixup: Mixup | None,
        seed: tuple[int, ...],
        weights: np.ndarray | None = None,
    ) -> None:
        groups = [np.arange(len(classes))]
        if mixup and mixup.pairs == "normal-abnormal" and 0 < np.count_nonzero(classes) < len(classes):
            groups = [np.flatnonzero(classes == 0), np.flatnonzero(classes)]
        self._pools = [Pool(items, weights, seed=(*seed, n)) for n, items in enumerate(groups)]
        self._count = batch_size // len(groups)

    def batch(self, step: int) -> np.ndarray:
        """Return item numbers, `[batch_size, streams]`."""
        return np.concatenate([pool.take(step, self._count) for pool in self._pools])[:, None]


class TripletSampler:
    """Chooses an anchor, a positive of its class, and a negative from the other side of normal and abnormal.

    The rows that mixup pairs have their anchors on the same side, so a mixed triplet is still a
    triplet, and a crackle can meet a wheeze to sound like both.
    """

    def __init__(
        self,
        classes: np.ndarray,
        *,
        batch_size: int,
        seed: tuple[int, ...],
        weights: np.ndarray | None = None,
    ) -> None:
        self._classes = classes
        self._batch_size = batch_size
        self._seed = seed
        self._anchors = Pool(np.arange(len(classes)), weights, seed=(*seed, 0))
        self._sides = [np.flatnonzero(classes == 0), np.flatnonzero(classes)]
        self._members = [np.flatnonzero(classes == label) for label in range(classes.max() + 1)]

    def batch(self, step: int) -> np.ndarray:
        """Return item numbers, `[batch_size, 3]`."""
        rng = np.random.default_rng([*self._seed, 1, step])
        leaders = self._anchors.take(step, (self._batch_size + 1) // 2)
        followers = [rng.choice(self._sides[int(label > 0)]) for label in self._classes[leaders]]
        anchors = np.concatenate([leaders, followers])[: self._batch_size]
        positives = [self._other(anchor, rng) for anchor in anchors]
        negatives = [rng.choice(self._sides[int(label == 0)]) for label in self._classes[anchors]]
        return np.stack([anchors, positives, negatives], axis=1)

    def _other(self, item: int, rng: np.random.Generator) -> int:
        """Another member of an item's class, if it has one."""
        members = self._members[self._classes[item]]
        offset = rng.integers(1, max(len(members), 2))
        return int(members[(np.searchsorted(members, item) + offset) % len(members)])
