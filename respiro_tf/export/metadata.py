"""The standard TFLite metadata, version 1.3.0 of its schema, which model viewers and Android Studio read.

Its own library has had no release for Python 3.12 or later, and the few tables are quickly written.
"""

from collections.abc import Sequence
from typing import Any

import flatbuffers
from ai_edge_litert import schema_py_generated as schema

from respiro_tf.runs.card import CARD_FILE, NOTICE, ModelCard

LABELS_FILE = "labels.txt"
_DESCRIPTIONS, _TENSOR_AXIS_LABELS = 1, 2
_FEATURE_PROPERTIES, _AUDIO_PROPERTIES = 1, 4


def axis_labels(card: ModelCard) -> list[str]:
    """What the first signature's output names. The metadata describes only that one."""
    return card.detector.outputs if card.detector else card.labels


def add_metadata(model: Any, card: ModelCard) -> None:
    """Add it to an unpacked LiteRT model."""
    builder = flatbuffers.Builder()
    text = builder.CreateString

    def table(*fields: int | tuple[str, int] | None) -> int:
        """A field is an offset, a kind of number with its value, or absent."""
        builder.StartObject(len(fields))
        for slot, field in enumerate(fields):
            if isinstance(field, tuple):
                getattr(builder, f"Prepend{field[0]}Slot")(slot, field[1], 0)
            elif field:
                builder.PrependUOffsetTRelativeSlot(slot, field, 0)
        return builder.EndObject()

    def vector(offsets: Sequence[int]) -> int:
        builder.StartVector(4, len(offsets), 4)
        for offset in reversed(offsets):
            builder.PrependUOffsetTRelative(offset)
        return builder.EndVector()

    def file(name: str, description: str, kind: int) -> int:
        return vector([table(text(name), text(description), ("Int8", kind))])

    audio = table(("Uint8", _AUDIO_PROPERTIES), table(("Uint32", card.sample_rate), ("Uint32", 1)))
    waveform = table(text("waveform"), text("Mono samples between -1 and 1."), None, audio)
    features, names = (
        table(("Uint8", _FEATURE_PROPERTIES), table()),
        file(LABELS_FILE, "The last axis.", _TENSOR_AXIS_LABELS),
    )
    about = text("For each frame." if card.detector else "For the clip.")
    probabilities = table(text("probabilities"), about, None, features, None, None, names)
    graphs = vector([table(None, None, vector([waveform]), vector([probabilities]))])
    described = file(CARD_FILE, "The model's labels, frames and thresholds.", _DESCRIPTIONS)
    words = (f"respiro-tf {card.recipe}", f"Classifies lung sounds. {NOTICE}", card.version)
    builder.Finish(
        table(*map(text, words), graphs, None, None, described, text("1.3.0")), file_identifier=b"M001"
    )

    buffer, entry = schema.BufferT(), schema.MetadataT()
    buffer.data, entry.name, entry.buffer = builder.Output(), "TFLITE_METADATA", len(model.buffers)
    model.buffers.append(buffer)
    model.metadata = [*(model.metadata or []), entry]
