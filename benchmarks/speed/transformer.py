"""Time AST's training step against that of `transformers`, and measure the published recipes' memory.

    python -m benchmarks.speed.transformer [PYTHON]

PYTHON is an interpreter that has torch and transformers, if this one does not. bfloat16 is timed only on a
processor that computes in it.
"""

import sys

from benchmarks.records import Row, keep, shown
from benchmarks.speed.timing import in_turn, run_respiro

BATCH, PRECISIONS = 4, ("float32", "bfloat16")
ONE_STEP = """
import sys
from benchmarks.speed.timed_system import constant_step, system
constant_step(system(sys.argv[1], {"train.precision": sys.argv[2]}))()
"""


def memory(recipe: str) -> Row:
    peaks = {p: run_respiro(recipe, p, command=[sys.executable, "-c", ONE_STEP])[1] for p in PRECISIONS}
    return {"A batch of 8": f"`{recipe}`", **{p: f"{peak / 1e3:.1f} GB" for p, peak in peaks.items()}}


def native_precisions() -> list[str]:
    """Where bfloat16 is emulated, a race would compare the two emulations."""
    from benchmarks.speed.timed_system import best_precision

    return [precision for precision in PRECISIONS if precision in ("float32", best_precision())]


def against_transformers(precision: str, python: str) -> Row:
    # Only now, since the processes that `memory` starts would inherit TensorFlow's peak.
    from benchmarks.speed.timed_system import constant_step, peer_step, system

    ours = system("ast", {"train.precision": precision, "train.batch_size": BATCH, "train.average": 0})
    with peer_step(ours, python, "transformers_peer.py", precision, str(BATCH)) as theirs:
        own, other = in_turn(constant_step(ours), theirs, rounds=3)
    return {
        "Precision": precision,
        "Ours, a step": f"{own:.1f} s",
        "`transformers`": f"{other:.1f} s",
        "Ratio": f"**{other / own:.2f}**",
        "Target": "1",
    }


if __name__ == "__main__":
    python = sys.argv[1] if len(sys.argv) > 1 else sys.executable
    keep("speed-ast-memory", [shown(memory(recipe)) for recipe in ("ast", "patch-mix")])
    keep("speed-ast", [shown(against_transformers(precision, python)) for precision in native_precisions()])
