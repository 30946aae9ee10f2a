"""A generated input and its right answer, for people who port an export."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import soundfile

from respiro_tf.audio.samples import resample
from respiro_tf.corpus.public.synthetic import RATE, breath
from respiro_tf.files import atomic, write_json
from respiro_tf.inference.classifier import Classifier, stored_model

SUFFIXES = (".wav", ".json")


def write_example(classifier: Classifier, stem: Path) -> None:
    """Five breaths at the model's rate, of which the second has a wheeze and the fourth has crackles."""
    rng, rate = np.random.default_rng(0), classifier.sample_rate
    breaths = np.concatenate([breath(rng, 2, wheeze=n == 1, crackle=n == 3) for n in range(5)])
    audio = resample(breaths.astype(np.float32), RATE, rate)
    samples = np.round(audio / np.abs(audio).max() * 2**14).astype(np.int16)
    sound, answer = (stem.with_name(stem.name + suffix) for suffix in SUFFIXES)
    with atomic(sound) as scratch:
        soundfile.write(scratch, samples, rate, "PCM_16", format="WAV")
    answers = {"labels": classifier.labels, "serve": asdict(classifier.classify(samples, rate))}
    if stored_model(classifier).card.detector:
        timeline = classifier.scan(samples, rate)
        events = [{"start": e.start, "end": e.end, "label": e.label} for e in timeline]
        verdict = {name: getattr(timeline, name) for name in ("label", "probabilities", "uncertain")}
        answers["scan"] = verdict | {"events": events}
    write_json(answer, answers)
