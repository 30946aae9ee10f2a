"""Time the finding of files in a corpus of ICBHI's size, and in one ten times as large.

python -m benchmarks.speed.discovery
"""

import json
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.records import keep, shown
from respiro_tf.corpus.read import read_corpus

SIZES = (920, 9200)
# Every patient's file has the same name, which is the hardest case.
LAYOUTS = {
    "Label files beside their audio": "audio/p{}/chest_labels.txt",
    "Label files in a folder of their own": "labels/p{}/chest.txt",
    "A manifest of names without suffixes": "events.csv",
    "A Label Studio export from another machine": "export.json",
}


def write_corpus(folder: Path, labels: str, count: int) -> Path:
    rng, rows, tasks = np.random.default_rng(0), ["path,start,end,label"], []
    for n in range(count):
        (folder / f"audio/p{n}").mkdir(parents=True)
        soundfile.write(folder / f"audio/p{n}/chest.wav", rng.uniform(-0.1, 0.1, 1000), 1000)
        rows.append(f"p{n}/chest,0.2,0.7,wheeze")
        result = [{"value": {"start": 0.2, "end": 0.7, "labels": ["wheeze"]}}]
        tasks.append({"data": {"audio": f"/srv/audio/p{n}/chest.wav"}, "annotations": [{"result": result}]})
        if "{}" in labels:
            (file := folder / labels.format(n)).parent.mkdir(parents=True, exist_ok=True)
            file.write_text("0.2\t0.7\twheeze\n")
    if "{}" in labels:
        return folder
    (folder / labels).write_text(json.dumps(tasks) if labels.endswith(".json") else "\n".join(rows))
    return folder / labels


def seconds(labels: str, count: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        data = write_corpus(Path(scratch), labels, count)
        started = time.process_time()
        if (found := len(read_corpus(data).recordings)) != count:
            raise RuntimeError(f"{found} of {count} recordings were found.")
        return time.process_time() - started


if __name__ == "__main__":
    rows = []
    for layout, labels in LAYOUTS.items():
        small, large = (seconds(labels, count) for count in SIZES)
        cells = {
            "920 recordings": f"{small:.1f} s",
            "9,200": f"{large:.1f} s",
            "Ratio": f"{large / small:.1f}",
        }
        rows.append(shown({"Layout": layout} | cells))
    keep("speed-discovery", rows)
