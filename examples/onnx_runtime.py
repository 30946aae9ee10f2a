"""Analyse a recording with an ONNX export of a detector, and without respiro-tf.

pip install onnxruntime soundfile soxr
python onnx_runtime.py model.onnx chest.wav
"""

import itertools
import json
import sys

import onnxruntime
import soundfile
import soxr

session = onnxruntime.InferenceSession(sys.argv[1])
card = json.loads(session.get_modelmeta().custom_metadata_map["respiro.json"])
audio, rate = soundfile.read(sys.argv[2], dtype="float32", always_2d=True)
waveform = soxr.resample(audio.mean(axis=1) - audio[0].mean(), rate, card["sample_rate"])

label, frame_labels = session.run(["label", "frame_labels"], {"waveform": waveform[None]})
print("unusable" if label[0] < 0 else card["labels"][label[0]])

frame, seconds = 0, card["detector"]["frame_samples"] / card["sample_rate"]
for own, run in itertools.groupby(frame_labels[0]):
    start, frame = frame, frame + len(list(run))
    if own > 0:
        print(f"{start * seconds:.2f} {frame * seconds:.2f} {card['labels'][own]}")
