"""Fuzzes one reader with atheris, outside CI: `python tests/fuzz.py praat -max_total_time=600`.

Anything but a `RespiroError` is a finding, and so are ten seconds for an input and a gigabyte of memory.
"""

import contextlib
import json
import logging
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

import atheris
import numpy as np
import soundfile

with atheris.instrument_imports(include=["respiro_tf"]):
    from label_samples import SAMPLES

    from respiro_tf import RespiroError
    from respiro_tf.audio.decode import read_audio
    from respiro_tf.corpus.labels import FORMATS, format_module
    from respiro_tf.corpus.read import read_corpus

SPRSOUND = "_5.0_0_p8_3"
SEEDS = [(target, name, text.encode()) for target, (name, text) in SAMPLES.items()] + [
    ("manifest", "m.csv", b"path,label,start_ms,end_ms,channel\nchest.wav,wheeze,200,900,1\n"),
    ("manifest", "m.csv", b"path;label;offset;duration\nchest.wav;wheeze;0:00:01;0,5\nchest.wav;both;1;2\n"),
    ("manifest", "m.csv", "path,label,patient\n左肺.wav,normal,患者\n".encode("gbk")),
    (
        "sprsound",
        f"{SPRSOUND}.json",
        json.dumps({"event_annotation": [{"start": "200", "end": 900, "type": "Wheeze"}] * 2}).encode(),
    ),
]


def main(target, *options):
    logging.disable()
    folder, seeds = Path(tempfile.mkdtemp()), Path(tempfile.mkdtemp())
    noise = np.random.default_rng(0).uniform(-0.1, 0.1, 6000)
    chosen = [(name, content) for kind, name, content in SEEDS if kind.startswith(target)]
    for number, (_, content) in enumerate(chosen):
        (seeds / str(number)).write_bytes(content)
    for suffix in ("wav", "flac", "ogg", "mp3", "aiff", "caf", "au", "w64") if target == "audio" else ():
        soundfile.write(seeds / f"a.{suffix}", noise[:3000], 8000)
    for stem in [SPRSOUND] if target == "sprsound" else ["chest", "左肺"]:
        soundfile.write(folder / f"{stem}.wav", noise, 1000)
    file = folder / (chosen[0][0] if chosen else "a.wav")
    parsers = [format_module(name) for name in FORMATS if target.startswith(name)]

    def read(content):
        file.write_bytes(content)
        with contextlib.suppress(RespiroError):
            if target == "audio":
                assert np.isfinite(read_audio(file)[0]).all()
                return
            # Most inputs end in the parser, which alone is far quicker.
            if parsers and not any(found.stated for found in parsers[0].read(file, [])):
                return
            for recording in read_corpus(file if target == "manifest" else folder).recordings:
                assert all(0 <= event.start < event.end <= 6 for event in recording.events)
                assert recording.diagnosis or all(a.end <= b.start for a, b in pairwise(recording.events))

    atheris.Setup(
        [sys.argv[0], str(seeds), "-timeout=10", "-rss_limit_mb=1024", "-max_len=16384", *options], read
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
