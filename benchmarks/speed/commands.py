"""Time new `respiro` processes, and take their peak memory.

    python -m benchmarks.speed.commands [RESPIRO]

RESPIRO is the `respiro` command of an earlier commit, to time in turn with this one.
"""

import statistics
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from benchmarks.records import keep, shown
from benchmarks.speed.timing import RESPIRO, run_respiro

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


def row(
    title: str, *words: Any, repeats: int = 5, status: int = 0, own: tuple[Any, ...] = ()
) -> dict[str, str]:
    """Only this commit's command is given the `own` words."""
    commands = {"": RESPIRO} | ({", earlier": sys.argv[1:]} if sys.argv[1:] else {})
    runs = [
        [run_respiro(*words, *own * (not name), status=status, command=c) for name, c in commands.items()]
        for _ in range(repeats)
    ]
    cells = {"Command": title}
    for name, found in zip(commands, zip(*runs, strict=True), strict=True):
        times, sizes = zip(*found, strict=True)
        cells |= {
            f"Time{name}": f"{statistics.median(times):.2f} s",
            f"Peak memory{name}": f"{max(sizes):.0f} MB",
        }
    return shown(cells)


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
        run_respiro(
            "export",
            "default",
            "--format",
            "litert",
            "--quantize",
            "--out",
            model := Path(folder, "int8.tflite"),
        )
        rows.append(
            row(
                "The same with `--quantize`'s model",
                "predict",
                file,
                "--json",
                repeats=7,
                own=("--model", model),
            )
        )
    keep("speed-commands", rows)
