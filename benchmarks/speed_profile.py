"""Show where a training step's time goes, by TensorFlow's profiler.

python benchmarks/speed_profile.py
"""

import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rig import constant_step, system, tf
from speed_training import NETWORKS, TARGETS
from tensorflow.tsl.profiler.protobuf import xplane_pb2
from timing import keep, shown

# An operation counts under the first of these that its type contains.
KINDS = {"BackpropFilter": "Filter gradients", "BackpropInput": "Input gradients", "Conv2D": "Convolutions"}
KINDS |= {"BatchNorm": "Batch norms", "": "The rest"}


def operation_times(call: Callable[[], Any], repeats: int = 3) -> Counter[str]:
    """Milliseconds a call, by type of operation."""
    call()
    call()
    trace = xplane_pb2.XSpace()
    with tempfile.TemporaryDirectory() as folder:
        with tf.profiler.experimental.Profile(folder):
            for _ in range(repeats):
                call()
        trace.ParseFromString(next(Path(folder).rglob("*.xplane.pb")).read_bytes())
    times: Counter[str] = Counter()
    for plane in trace.planes:
        for event in (event for line in plane.lines for event in line.events):
            name, _, kind = plane.event_metadata[event.metadata_id].name.rpartition(":")
            if name and ":" not in name and kind.lstrip("_").isalnum():
                times[kind] += event.duration_ps / 1e9 / repeats
    return times


def row(name: str, precision: str) -> dict[str, str]:
    title, recipe, settings = NETWORKS[name]
    times = operation_times(constant_step(system(recipe, settings | {"train.precision": precision})))
    shares = dict.fromkeys(KINDS.values(), 0.0)
    for kind, time in times.items():
        shares[next(group for part, group in KINDS.items() if part in kind)] += time / times.total()
    return shown(
        {"Network": title, "Precision": precision} | {kind: f"{x:.0%}" for kind, x in shares.items()}
    )


if __name__ == "__main__":
    keep("speed-profile", [row(name, precision) for name in NETWORKS for precision in TARGETS])
