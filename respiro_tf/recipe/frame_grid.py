"""Where a detector's frames lie. Every length is in samples."""

import math
from dataclasses import dataclass
from itertools import accumulate, compress

from respiro_tf.recipe.backbones import BACKBONES
from respiro_tf.recipe.schema import RUNNING_STEP, Recipe

# The clip head listens to windows of this length, one for each cell of the grid.
WINDOW_SECONDS = 1.0
_FRAME_SECONDS, _GRID_SECONDS, _RINGING_SECONDS = 0.04, 0.32, 0.25


@dataclass(frozen=True)
class FrameGrid:
    """A `column` of the backbone's map holds whole `frame`s, and the backbone hears `edge` around it.

    Audio that is cut at a multiple of `grid` keeps its frames, given `context` before and `ahead` after.
    `looks_ahead` says which of the head's blocks hear what follows a frame.
    """

    frame: int
    column: int
    grid: int
    edge: int
    context: int
    ahead: int
    looks_ahead: tuple[bool, ...]
    crop_frames: int

    @classmethod
    def of(cls, recipe: Recipe) -> "FrameGrid":
        detection, features, rate = recipe.detection, recipe.features, recipe.audio.rate
        backbone, hop = BACKBONES[recipe.model.backbone], features.hop
        assert detection and backbone.stride
        hops = min(2 ** max(math.floor(math.log2(_FRAME_SECONDS * rate / hop) + 1e-9), 0), backbone.stride)
        frame, column, step = hops * hop, backbone.stride * hop, RUNNING_STEP * hop
        grid = _up(_GRID_SECONDS * rate, math.lcm(column, step))

        allowed = math.inf if detection.ahead_seconds is None else detection.ahead_seconds * rate
        looks_ahead = tuple(column * total <= allowed for total in accumulate(detection.dilations))
        after = sum(compress(detection.dilations, looks_ahead))
        window = (WINDOW_SECONDS * rate - grid) / 2 + column

        def heard(columns: int, running_steps: int) -> int:
            image = _up(max(columns * column, window) + backbone.reach * hop, step) + running_steps * step
            return image + features.frame_samples(rate) // 2

        back, forward = features.running_steps(rate)
        ahead = heard(after, forward)
        before = heard(2 * sum(detection.dilations) - after, back) + _RINGING_SECONDS * rate * bool(
            features.bandpass
        )
        edge, context = _up(backbone.reach * hop, grid), _up(max(before, ahead), grid)
        crop = _up(detection.seconds * rate, column) // frame
        return cls(frame, column, grid, edge, context, ahead, looks_ahead, crop)


def _up(samples: float, unit: int) -> int:
    return unit * math.ceil(samples / unit - 1e-9)
