"""Running an export's own graph on real recordings, beside the model that it was made from."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from respiro_tf.backend import native_stderr_held
from respiro_tf.corpus.examples.clips import ClipReader, load_recording, recordings_of
from respiro_tf.corpus.types import Example
from respiro_tf.detection.runs import runs_of
from respiro_tf.detection.timeline import UNUSABLE
from respiro_tf.inference.classifier import Classifier, classify_clip, stored_model

Graph = Callable[[np.ndarray], Mapping[str, Any]]


def compare_answers(
    classifier: Classifier, export: Path, format: str, examples: Sequence[Example]
) -> dict[str, Any]:
    """Count the same answers: a detector's scans, or any other model's labels of the examples."""
    card, rate = stored_model(classifier).card, classifier.sample_rate
    graph = open_graph(export, format, "scan" if card.detector else "serve")
    if not card.detector:
        clips = map(ClipReader(rate), examples)
        same = [
            card.labels[np.argmax(graph(clip)["probabilities"])]
            == classify_clip(classifier, clip, device=None).label
            for clip in clips
        ]
        return {"n": len(same), "same_label": sum(same), "same_events": None}
    labels, events, seconds = [], [], card.detector.frame_samples / rate
    for audio in (load_recording(recording, rate) for recording in recordings_of(examples)):
        own, found = classifier.scan(audio, rate), graph(audio)
        frames = np.maximum(found["frame_labels"][0], 0)
        runs = [(first, last, card.labels[frames[first]]) for first, last in runs_of(frames)]
        labels.append([*card.labels, UNUSABLE][int(found["label"][0])] == own.label)
        events.append(
            runs == [(round(e.start / seconds), int(np.ceil(e.end / seconds - 1e-3)), e.label) for e in own]
        )
    return {"n": len(labels), "same_label": sum(labels), "same_events": sum(events)}


def open_graph(export: Path, format: str, signature: str) -> Graph:
    """A function from mono samples to the signature's outputs, by the format's own runtime."""
    if format == "onnx":
        import onnxruntime

        session = onnxruntime.InferenceSession(export)
        names = [output.name for output in session.get_outputs()]
        return lambda audio: dict(zip(names, session.run(names, {"waveform": audio[None]}), strict=True))
    if format == "litert":
        from ai_edge_litert.interpreter import Interpreter

        with native_stderr_held():
            interpreter = Interpreter(model_content=export.read_bytes())
            interpreter.allocate_tensors()
        run = interpreter.get_signature_runner(signature)
    else:
        import tensorflow as tf

        run = tf.saved_model.load(export).signatures[signature]
    return lambda audio: run(waveform=audio[None])
