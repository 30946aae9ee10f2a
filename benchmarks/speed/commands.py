"""Time new `respiro` processes, and take their peak memory.

python -m benchmarks.speed.commands
"""

import statistics
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from benchmarks.records import keep, shown
from benchmarks.speed.timing import run_respiro

AUDIO = {
    "20 s at 8 kHz": (20, 8000, 9),
    "10 minutes at 44.1 kHz": (600, 44_100, 5),
    "an hour at 44.1 kHz": (3600, 44_100, 7),
}


def write_noise(file: Path, seconds: int, rate: int) -> None:
    rng = np.random.default_rng(0)
    with soundfile.SoundFile(file, "w", rate, 1) as out:
        for _ in range(seconds):
            out.write(rng.uniform(-0.1, 0.1, rate))


def row(title: str, *words: Any, repeats: int = 5, status: int = 0) -> dict[str, str]:
    times, sizes = zip(*(run_respiro(*words, status=status) for _ in range(repeats)), strict=True)
    time, memory = f"{statistics.median(times):.2f} s", f"{max(sizes):.0f} MB"
    return shown({"Command": title, "Time": time, "Peak memory": memory})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        mistaken = (
            "train",
            "quick",
            "--data",
            folder,
            "--out",
            Path(folder, "run"),
            "--set",
            "train.batch=8",
        )
        rows = [
            row("`--help`", "--help"),
            row("`recipes`", "recipes"),
            row("A recipe error", *mistaken, status=1),
        ]
        for name, (seconds, rate, repeats) in AUDIO.items():
            write_noise(file := Path(folder, "noise.wav"), seconds, rate)
            rows.append(row(f"`predict`, {name}", "predict", file, "--json", repeats=repeats))
        model = Path(folder, "int8.tflite")
        run_respiro("export", "default", "--format", "litert", "--quantize", "--out", model)
        quantised = ("predict", file, "--json", "--model", model)
        rows.append(row("The same with `--quantize`'s model", *quantised, repeats=7))
    keep("speed-commands", rows)
