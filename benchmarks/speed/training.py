"""Time training steps against PyTorch's, and StochNorm's against batch norm's.

    python -m benchmarks.speed.training [PYTHON]

PYTHON is an interpreter that has torch, if this one does not.
"""

import sys
from collections.abc import Callable, Iterator

from benchmarks.records import keep, shown
from benchmarks.speed.timed_system import constant_step, peer_step, system, tf
from benchmarks.speed.timing import in_turn
from respiro_tf.models.footprint import network_macs

BATCH, SIDE = 32, 2048
RESNET = {"features.enlarge": 1, "model.head": {}, "stages.devices": None, "train.batch_size": BATCH}
NETWORKS = {
    "cdnn": ("C-DNN, 64 by 64", "cdnn", {"train.batch_size": BATCH}),
    "resnet34": ("ResNet-34, 64 by 219", "respirenet", RESNET),
}
TARGETS = {"float32": 1.5, "bfloat16": 1.0}


def matrix_product(precision: str) -> Callable[[], tf.Tensor]:
    matrix, multiply = tf.cast(tf.random.normal((SIDE, SIDE)), precision), tf.function(tf.matmul)
    return lambda: multiply(matrix, matrix)


def against_torch(name: str, precision: str, python: str) -> dict[str, str]:
    title, recipe, settings = NETWORKS[name]
    ours = system(recipe, settings | {"train.precision": precision})
    with peer_step(ours, python, "torch_peer.py", name, precision) as theirs:
        own, other, product = in_turn(
            constant_step(ours), theirs, matrix_product(precision), rounds=7, seconds=0.8
        )
    # The backward pass multiplies twice as much as the forward one.
    rate, peak = 3 * BATCH * network_macs(ours.network) / own, SIDE**3 / product
    return {
        "Network": title,
        "Precision": precision,
        "Ours, a second": f"{BATCH / own:.0f}",
        "PyTorch": f"{BATCH / other:.0f}",
        "Ratio": f"**{other / own:.2f}**",
        "Target": f"{TARGETS[precision]:g}",
        "Share of the matrix rate": f"{rate / peak:.0%} of {2 * peak / 1e9:.0f} GFLOP/s",
    }


def stochnorm_rows() -> Iterator[dict[str, str]]:
    for precision in TARGETS:
        settings = RESNET | {"train.precision": precision}
        steps = [constant_step(system("respirenet", settings | {"model.stochnorm": p})) for p in (None, 0.5)]
        plain, stochastic = in_turn(*steps, seconds=1)
        yield {
            "ResNet-34 step": precision,
            "Batch norm": f"{plain * 1e3:.0f} ms",
            "StochNorm": f"{stochastic * 1e3:.0f} ms",
            "Ratio": f"**{stochastic / plain:.2f}**",
            "Target": "at most 1.15",
        }


if __name__ == "__main__":
    python = sys.argv[1] if len(sys.argv) > 1 else sys.executable
    keep("speed-training", [shown(against_torch(n, p, python)) for n in NETWORKS for p in TARGETS])
    keep("speed-stochnorm", [shown(row) for row in stochnorm_rows()])
