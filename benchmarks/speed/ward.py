"""Time a large folder in `predict --out` and in the page, an upload meanwhile, and a night's recording.

    python -m benchmarks.speed.ward [FILES [HOURS]]

It writes 160 kB for each file and 58 MB for each hour to a temporary folder. The record is kept only for the
usual 10,000 files and 10 hours.
"""

import re
import shutil
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx2
import numpy as np
import soundfile

from benchmarks.records import Row, keep, shown
from benchmarks.serving import blank_page, served
from benchmarks.speed.timing import run_respiro

FILES, HOURS, RATE, KINDS, ROUNDS = 10_000, 10, 8000, 50, 3

# Seconds from a change of a control until the browser has drawn the result.
FILTER = """async ([selector, value]) => {
    const control = Object.assign(document.querySelector(selector), {value}), begun = performance.now();
    control.dispatchEvent(new Event("input", {bubbles: true}));
    await new Promise(resolve => requestAnimationFrame(() => setTimeout(resolve)));
    return (performance.now() - begun) / 1000;
}"""
PLAYING = """() => document.querySelector("#play").textContent == "Pause"
    && document.querySelector("#stage img").complete"""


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
    listed, from_start, answered, drawn, filtered = [], [], [], [], []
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
                for control, value in [("#filter", "site-3"), ("#by-state", "Not reviewed")]:
                    filtered += [page.evaluate(FILTER, [control, text]) for text in (value, "")]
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
        row("A filter of that list, at the slowest", max(filtered), "0.1 s"),
        row("`POST /api/predict` of 20 s, while they are analysed", statistics.median(answered), "0.3 s"),
        row("The same upload in the page, with its picture and sound", statistics.median(drawn)),
    ]


def night_row(folder: Path, hours: float) -> Row:
    folder.mkdir()
    write_breathing(file := folder / "night.wav", 60, 1)
    minute, minutes, times = soundfile.read(file)[0], round(60 * hours), []
    with soundfile.SoundFile(file, "w", RATE, 1) as night:
        for _ in range(minutes):
            night.write(minute)
    with blank_page() as page, served(folder) as address:
        page.goto(address)
        page.wait_for_selector("#course", timeout=3_600_000)
        for number in np.linspace(minutes - 1, 0, 8).astype(int):
            page.fill("#go-to", f"{number}:10")
            sent = time.perf_counter()
            for key in ("Enter", "Space"):
                page.keyboard.press(key)
            page.wait_for_function(PLAYING)
            times.append(time.perf_counter() - sent)
            page.keyboard.press("Space")
            page.wait_for_selector("#play:text('Play')")
    return row(f"The page shows and plays any minute of {hours:g} hours, at the slowest", max(times), "1 s")


def uploads_row(folder: Path, count: int = 20) -> Row:
    """The server's peak memory, by Linux's account, while ten-minute recordings are sent all at once."""
    folder.mkdir()
    write_breathing(file := folder.with_suffix(".wav"), 60, 1)
    soundfile.write(file, np.tile(soundfile.read(file)[0], 10), RATE)
    form = {"file": (file.name, file.read_bytes())}
    with served(folder) as address, ThreadPoolExecutor(count) as pool:
        started = time.perf_counter()
        for answer in pool.map(
            lambda _: httpx2.post(f"{address}api/predict", files=form, timeout=600), range(count)
        ):
            answer.raise_for_status()
        seconds, (server,) = (
            time.perf_counter() - started,
            Path("/proc/thread-self/children").read_text().split(),
        )
        peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{server}/status").read_text())[0]
    return row(f"{count} uploads of ten minutes at once", seconds, memory=f"{int(peak) * 1024 / 1e6:.0f} MB")


if __name__ == "__main__":
    files = int(sys.argv[1]) if sys.argv[1:] else FILES
    hours = float(sys.argv[2]) if sys.argv[2:] else HOURS
    with tempfile.TemporaryDirectory() as scratch:
        write_ward(ward := Path(scratch, "ward"), files)
        write_breathing(upload := Path(scratch, "upload.wav"), 20, 1)
        rows = [batch_row(ward / "tenth", files // 10), batch_row(ward, files, "180 s, and no more memory")]
        rows += page_rows(ward, files, upload)
        rows.append(night_row(Path(scratch, "night"), hours))
        rows.append(uploads_row(Path(scratch, "uploads")))
    if (files, hours) == (FILES, HOURS):
        keep("speed-ward", rows)
