"""A night's recording: the time and memory of `predict`, and the size of its report.

    [MODEL=RUN] python -m benchmarks.speed.night [HOURS]

It keeps a record only of ten hours with the bundled model.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile

import respiro_tf
from benchmarks.records import keep, shown
from benchmarks.speed.timing import run_respiro
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.detection import scan

MODEL = os.environ.get("MODEL", "default")
# All that a scan does for the burden, the course, the breaths and the pitch. `_period` holds its own calls.
MEASURES = (
    "frame_pitches",
    "event_pitch",
    "breath_frames",
    "find_breaths",
    "breath_levels",
    "breaths_per_minute",
)


def write_night(file: Path, hours: float) -> None:
    """Generated breaths, with a minute of wheezes in every five."""
    rng = np.random.default_rng(0)
    minutes = [np.concatenate([breath(rng, 3, wheeze=n == 2) for _ in range(20)]) for n in range(5)]
    with soundfile.SoundFile(file, "w", RATE, 1) as out:
        for minute in range(round(60 * hours)):
            out.write(minutes[minute % 5])


def measures_share(file: Path) -> float:
    """The processor time in the measures, as a share of the rest of a scan's, which runs beside them."""
    spent: list[float] = []

    def timed(owner: object, name: str) -> None:
        function = getattr(owner, name)

        def call(*arguments: object) -> object:
            started = time.thread_time()
            found = function(*arguments)
            spent.append(time.thread_time() - started)
            return found

        mock.patch.object(owner, name, call).start()

    for owner, name in [*((scan, name) for name in MEASURES), (scan.Scanner, "_period")]:
        timed(owner, name)
    classifier, started = respiro_tf.load(MODEL), time.process_time()
    respiro_tf.predict(classifier, file)
    return sum(spent) / (time.process_time() - started - sum(spent))


if __name__ == "__main__":
    hours = float(sys.argv[1]) if sys.argv[1:] else 10
    with tempfile.TemporaryDirectory() as folder:
        write_night(night := Path(folder, "night.wav"), hours)
        write_night(part := Path(folder, "part.wav"), min(hours, 0.5))
        rows, report = [], Path(folder, "night.html")
        for title, more in (("`predict --json`", []), ("With `--report`", ["--report", report])):
            seconds, megabytes = run_respiro("predict", night, "--model", MODEL, "--json", *more)
            rows.append({"Command": title, "Time": f"{seconds:.0f} s", "Peak memory": f"{megabytes:.0f} MB"})
        rows[0]["Processor time added by burden, course, breaths and pitch"] = f"{measures_share(part):.1%}"
        rows[1]["Report"] = f"{report.stat().st_size / 1e6:.1f} MB"
    rows = [shown(row) for row in rows]
    if (MODEL, hours) == ("default", 10):
        keep("speed-night", rows)
