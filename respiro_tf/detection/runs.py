"""Runs of frames, and filters over time that look only at a frame's neighbours."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

_SMOOTHING_SECONDS = 0.2


@dataclass(frozen=True)
class Run:
    """Frames `first` to before `last`, which have one `label`, and the sums of some values over them."""

    first: int
    last: int
    label: int
    sums: np.ndarray


def extend_runs(runs: list[Run], labels: np.ndarray, values: np.ndarray, *, offset: int) -> None:
    """Add the runs of the frames from `offset` on. One that goes on from the last is joined to it."""
    for first, last in runs_of(labels):
        run = Run(
            offset + first, offset + last, int(labels[first]), values[first:last].sum(axis=0, dtype=float)
        )
        if runs and (runs[-1].last, runs[-1].label) == (run.first, run.label):
            before = runs.pop()
            run = Run(before.first, run.last, run.label, before.sums + run.sums)
        runs.append(run)


def smoothing_reach(frame_seconds: float) -> int:
    return int(_SMOOTHING_SECONDS / 2 / frame_seconds)


def smoothed(values: np.ndarray, frame_seconds: float) -> np.ndarray:
    """The moving average over a fifth of a second. The ends are repeated."""
    reach = smoothing_reach(frame_seconds)
    padded = np.concatenate([values[:1]] * reach + [values] + [values[-1:]] * reach)
    return np.sum([padded[n : n + len(values)] for n in range(2 * reach + 1)], axis=0) / (2 * reach + 1)


def widened(flags: np.ndarray, reach: int) -> np.ndarray:
    """Lengthen each run of true flags by `reach` frames at both ends."""
    return _counts(flags, reach, reach) > 0


def without_short_runs(flags: np.ndarray, least: int) -> np.ndarray:
    return _counts(_counts(flags, 0, least - 1) == least, least - 1, 0) > 0


def runs_of(values: np.ndarray) -> list[tuple[int, int]]:
    """The first frame of each run of one value other than zero, and the frame after its last."""
    edges = np.flatnonzero(np.diff(values.astype(int), prepend=0, append=0)).tolist()
    return [(first, last) for first, last in pairwise(edges) if values[first]]


def _counts(flags: np.ndarray, before: int, after: int) -> np.ndarray:
    """How many are true, of each flag and its neighbours."""
    padding = [(before + 1, after)] + [(0, 0)] * (flags.ndim - 1)
    sums = np.cumsum(np.pad(flags, padding), axis=0, dtype=np.int32)
    return sums[before + after + 1 :] - sums[: len(flags)]
