"""One training input of a detector, and all that is known of it."""

from dataclasses import dataclass, field

import numpy as np

from respiro_tf.corpus.types import Annotation


@dataclass
class Scene:
    """Times are seconds from the first sample.

    Attributes:
        annotations: Those of the recording that it was cut from.
        has_known_sounds: False where nobody listened for crackles and wheezes.
        added: The sounds that were laid over it, whose edges are known.
        silence: How many samples at its start are silent.
        off_chest: The samples of a chest's recording in which the stethoscope was not on it.
        interference: In each sample, another sound's power as a multiple of the breath's.
    """

    samples: np.ndarray
    rate: int
    is_chest: bool = True
    has_known_sounds: bool = True
    annotations: list[Annotation] = field(default_factory=list)
    added: list[Annotation] = field(default_factory=list)
    silence: int = 0
    off_chest: slice = field(default_factory=lambda: slice(0))
    interference: np.ndarray | None = None

    def of_tier(self, tier: str) -> list[Annotation]:
        return [annotation for annotation in self.annotations if annotation.tier == tier]
