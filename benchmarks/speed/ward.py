"""Time a large folder in `predict --out` and in the page, and an upload while that folder is analysed.

    python -m benchmarks.speed.ward [FILES]

It writes 160 kB for each file to a temporary folder. The record is kept only for the usual 10,000.
"""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.records import Row, keep, shown
from benchmarks.serving import blank_page, served
from benchmarks.speed.timing import run_respiro

FILES, RATE, KINDS, ROUNDS = 10_000, 8000, 50, 3


def write_breathing(file: Path, seconds: int, seed: int) -> None:
    """Every other file wheezes. SciPy is left out, since a child process inherits this one's peak memory."""
    rng, times = np.random.default_rng(seed), np.arange(seconds * RATE) / RATE
    hz = np.fft.rfftfreq(len(times), 1 / RATE)
    noise = np.fft.irfft(
        np.fft.rfft(rng.standard_normal(len(times))) * hz / (80 + hz) / (1 + (hz / 400) ** 2)
    )
    wheeze = seed % 2 * 0.4 * np.sin(2 * np.pi * rng.uniform(250, 600) * times) * (times % 2 > 1)
    soundfile.write(file, 0.1 * (noise + wheeze) * (0.1 + np.abs(np.sin(np.pi * times)) ** 1.5), RATE)


def write_ward(folder: Path, count: int) -> None:
    """Ten files for each patient, and the first tenth of the patients in a folder of their own."""
    originals: list[Path] = []
    for number in range(count):
        part = "tenth" if number < count // 10 else "rest"
        file = folder / part / f"patient-{number // 10:04}" / f"site-{number % 10}.wav"
        file.parent.mkdir(parents=True, exist_ok=True)
        if number < KINDS:
            write_breathing(file, 10, number)
            originals.append(file)
        else:
            shutil.copyfile(originals[number % KINDS], file)


def row(work: str, seconds: float, target: str = "", memory: str = "") -> Row:
    return shown(
        {
            "Work": work,
            "Time": f"{seconds:.{2 if seconds < 10 else 0}f} s",
            "Peak memory": memory,
            "Target": target,
        }
    )


def batch_row(folder: Path, count: int, target: str = "") -> Row:
    seconds, megabytes = run_respiro("predict", folder, "--out", folder / "results.csv")
    return row(f"`predict --out`, {count:,} files of 10 s", seconds, target, f"{megabytes:.0f} MB")


def page_rows(folder: Path, count: int, upload: Path) -> list[Row]:
    """Each round has a new server, which has analysed nothing yet."""
    form = {"file": {"name": upload.name, "mimeType": "audio/wav", "buffer": upload.read_bytes()}}
    listed, from_start, answered, drawn = [], [], [], []
    with blank_page() as page:
        for _ in range(ROUNDS):
            started = time.perf_counter()
            with served(folder) as address:
                opened = time.perf_counter()
                page.goto(address, wait_until="commit")
                page.wait_for_function("() => document.querySelector('#list button')")
                listed.append(time.perf_counter() - opened)
                from_start.append(time.perf_counter() - started)
                assert f" of {count:,} reviewed" in page.inner_text("#counts")
                page.wait_for_selector("#recording")
                for _ in range(5):
                    sent = time.perf_counter()
                    assert page.request.post(f"{address}api/predict", multipart=form).json()["duration"] == 20
                    answered.append(time.perf_counter() - sent)
                sent = time.perf_counter()
                page.set_input_files("#files", upload)
                page.wait_for_function(
                    "name => document.querySelector('#name').textContent == name", arg=upload.name
                )
                drawn.append(time.perf_counter() - sent)
                page.goto("about:blank")
    return [
        row(f"The page lists {count:,} files, once the address is printed", statistics.median(listed), "2 s"),
        row("The same, from the command's start", statistics.median(from_start)),
        row("`POST /api/predict` of 20 s, while they are analysed", statistics.median(answered), "0.3 s"),
        row("The same upload in the page, with its picture and sound", statistics.median(drawn)),
    ]


if __name__ == "__main__":
    files = int(sys.argv[1]) if sys.argv[1:] else FILES
    with tempfile.TemporaryDirectory() as scratch:
        write_ward(ward := Path(scratch, "ward"), files)
        write_breathing(upload := Path(scratch, "upload.wav"), 20, 1)
        rows = [batch_row(ward / "tenth", files // 10), batch_row(ward, files, "180 s, and no more memory")]
        rows += page_rows(ward, files, upload)
    if files == FILES:
        keep("speed-ward", rows)
