"""What a live stream costs, and where the time of an hour's scan goes.

python -m benchmarks.speed.live
"""

import resource
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import soxr

import respiro_tf
from benchmarks.records import Row, keep, shown
from benchmarks.speed.commands import write_noise
from respiro_tf.audio.meter import Meter
from respiro_tf.audio.samples import Resampler
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.detection.scan import Scanner
from respiro_tf.inference.runners.litert_runner import LiteRTRunner

MINUTES = 20
PARTS = {
    "Front end and network": (LiteRTRunner, "detect"),
    "Resampling": (Resampler, "push"),
    "Level and clipping": (Meter, "add"),
    "Rules": (Scanner, "push"),
}


def stream_row() -> Row:
    """Chunks of 100 ms at 44.1 kHz, in processor time. Memory is compared with the first minute's."""
    rng, stream = np.random.default_rng(0), respiro_tf.load().stream(44_100)
    minute = np.concatenate([breath(rng, 3, wheeze=n % 4 == 0) for n in range(20)])
    chunks, peaks = np.split(soxr.resample(minute, RATE, 44_100), 600), []
    started = time.process_time()
    for _ in range(MINUTES):
        for chunk in chunks:
            stream.push(chunk)
        peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6)
    return {
        "Share of one core": f"{(time.process_time() - started) / 60 / MINUTES:.1%}",
        "Peak memory after a minute": f"{peaks[0]:.0f} MB",
        f"After {MINUTES} minutes": f"{peaks[-1]:.0f} MB",
    }


def profile_rows(hour: Path, quantised: Path) -> Iterator[Row]:
    """Processor time on one core, so that the parts add up."""
    spent: Counter[str] = Counter()

    def timed(part: str, owner: type, name: str) -> None:
        method = getattr(owner, name)

        def call(*arguments: Any) -> Any:
            started = time.process_time()
            found = method(*arguments)
            spent[part] += time.process_time() - started
            return found

        mock.patch.object(owner, name, call).start()

    for part, (owner, name) in PARTS.items():
        timed(part, owner, name)
    mock.patch("respiro_tf.inference.runners.litert_runner._MOST_CORES", 1).start()
    for title, model in (("Bundled", "default"), ("Quantised", quantised)):
        spent.clear()
        classifier, started = respiro_tf.load(model), time.process_time()
        respiro_tf.predict(classifier, hour)
        spent["Decoding and the rest"] = time.process_time() - started - spent.total()
        yield {"Model": title} | {part: f"{spent[part]:.2f} s" for part in [*PARTS, "Decoding and the rest"]}


if __name__ == "__main__":
    keep("speed-stream", [shown(stream_row())])
    with tempfile.TemporaryDirectory() as folder:
        write_noise(hour := Path(folder, "noise.wav"), 3600, 44_100)
        respiro_tf.export("default", quantised := Path(folder, "int8.tflite"), format="litert", quantize=True)
        keep("speed-hour", [shown(row) for row in profile_rows(hour, quantised)])
