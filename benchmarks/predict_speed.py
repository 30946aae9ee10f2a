"""Time a cold `respiro predict` with the bundled model, and take its peak memory, on a quiet machine."""

import os
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

CASES = {
    "20 s at 8 kHz": (20, 8000, 5),
    "10 min at 44.1 kHz": (600, 44_100, 1),
    "1 h at 44.1 kHz": (3600, 44_100, 1),
}


def write_noise(file: Path, seconds: int, rate: int) -> None:
    """A little at a time: a child process inherits this one's peak memory."""
    rng = np.random.default_rng(0)
    with soundfile.SoundFile(file, "w", rate, 1) as out:
        for _ in range(seconds):
            out.write(rng.uniform(-0.1, 0.1, rate))


def measure(file: Path) -> tuple[float, float]:
    """Return a new process's seconds and megabytes."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [shutil.which("respiro"), "predict", file, "--json"], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError("respiro predict failed")
    return time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name, (seconds, rate, repeats) in CASES.items():
            write_noise(file := Path(folder, "noise.wav"), seconds, rate)
            times, sizes = zip(*(measure(file) for _ in range(repeats)), strict=True)
            print(f"{name:20} {statistics.median(times):5.2f} s  {max(sizes):4.0f} MB")
