"""Whether a stream and each export give `predict`'s answer, on 200 real recordings.

    python -m benchmarks.scores.everywhere DATA RUNS

DATA holds `sprsound`, `icbhi-part` and `kauh-part`. The browser needs Chromium on the path, and
`npm install` in examples/browser.
"""

import functools
import http.server
import shutil
import threading
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import soundfile

import respiro_tf
from benchmarks.records import Row, keep, shown
from benchmarks.scores.command import ICBHI, KAUH, SPRSOUND, chosen_names
from benchmarks.scores.held_out import MODEL, part_recordings
from benchmarks.serving import blank_page
from respiro_tf.corpus.examples.clips import load_recording
from respiro_tf.corpus.types import Example, Recording
from respiro_tf.detection.timeline import Timeline
from respiro_tf.export.check import compare_answers

COUNT, RATES = 200, (4000, 8000, 44_100)
BROWSER = Path(__file__).resolve().parents[2] / "examples/browser"
CLASSIFIER = respiro_tf.load(MODEL)


def chosen(data: Path) -> list[Recording]:
    found = [r for corpus in (SPRSOUND, ICBHI, KAUH) for r in part_recordings(data / corpus, "validation")]
    return [found[n] for n in np.random.default_rng(0).permutation(len(found))[:COUNT]]


def lines(timeline: Timeline) -> list[str]:
    """Each event, with its end on the frames' grid, as the browser shows it."""
    return [f"{e.start:.2f} {np.ceil(e.end * 25 - 1e-3) / 25:.2f} {e.label}" for e in timeline]


def row(way: str, labels: int, events: int) -> Row:
    return {"Way": way, "Same verdict": f"{labels / COUNT:.1%}", "Same events": f"{events / COUNT:.1%}"}


def stream_row(recordings: Sequence[Recording]) -> Row:
    """Chunks of 10 ms to 1 s, at each rate in turn. An event waits from its end until its chunk begins."""
    rng, same, errors, waits = np.random.default_rng(0), [], [0.0], []
    for number, recording in enumerate(recordings):
        audio = load_recording(recording, rate := RATES[number % len(RATES)])
        stream, start = CLASSIFIER.stream(rate), 0
        while start < len(audio):
            size = round(rate * 10 ** rng.uniform(-2, 0))
            waits += [start / rate - event.end for event in stream.push(audio[start : start + size])]
            start += size
        live, whole = stream.close(), CLASSIFIER.scan(audio, rate)
        same.append((live.label == whole.label, lines(live) == lines(whole)))
        for own, other in zip([live, *live], [whole, *whole], strict=True) if all(same[-1]) else ():
            errors += [abs(x - asdict(other)["probabilities"][k]) for k, x in own.probabilities.items()]
    return row("A stream", *np.sum(same, axis=0)) | {
        "Largest difference in a probability": f"{max(errors):.0e}",
        "Longest wait for an event": f"{max(waits):.2f} s",
    }


def export_rows(recordings: Sequence[Recording]) -> Iterator[Row]:
    whole = [Example(recording, 0, recording.duration, "") for recording in recordings]
    for way, name, form in (
        ("LiteRT", "model.tflite", "litert"),
        ("SavedModel", "saved", "savedmodel"),
        ("ONNX Runtime", "model.onnx", "onnx"),
        ("LiteRT, quantised", "int8.tflite", "litert"),
    ):
        respiro_tf.export(MODEL, name, format=form, quantize="int8" in name, overwrite=True)
        found = compare_answers(CLASSIFIER, Path(name), form, whole)
        yield row(way, found["same_label"], found["same_events"])


def browser_row(recordings: Sequence[Recording]) -> Row:
    site, rate, same = shutil.copytree(BROWSER, "site", dirs_exist_ok=True), CLASSIFIER.sample_rate, []
    shutil.copy("model.onnx", site)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, blank_page() as page:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{server.server_port}")
        page.wait_for_selector("#status:text('Ready')")
        for number, recording in enumerate(recordings):
            soundfile.write(file := Path(f"{number}.wav"), load_recording(recording, rate), rate, "FLOAT")
            page.set_input_files("#file", file)
            page.wait_for_selector(f"#status:text('{file}')")
            own, events = CLASSIFIER.scan(*soundfile.read(file)), page.locator("#events tr").all_inner_texts()
            label = page.inner_text("#verdict").split()[0]
            same.append((label == own.label, [" ".join(x.split()) for x in events] == lines(own)))
            file.unlink()
        server.shutdown()
    return row("The browser example", *np.sum(same, axis=0))


if __name__ == "__main__":
    recordings = chosen(chosen_names(__doc__, [])[0])
    rows = [shown(stream_row(recordings)), *map(shown, export_rows(recordings))]
    rows.append(shown(browser_row(recordings)))
    if MODEL == "default":
        keep("everywhere", rows)
