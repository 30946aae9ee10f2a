"""The same three events in each label format, laid out as its own tool writes them, for `chest.wav`."""

import csv
import io
import json

from respiro_tf.corpus.types import Annotation

EVENTS = (Annotation(0.2, 0.9, "wheeze"), Annotation(1.0, 1.5, "normal"), Annotation(3.2, 3.9, "crackle"))
ROWS = [(event.start, event.end, event.label) for event in EVENTS]
UPLOAD = "/data/upload/1/1a2b3c4d-chest.wav"
RAVEN_HEADER = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)"


def raven(rows=ROWS, columns="Annotation"):
    lines = [
        f"{number}\t{view} 1\t1\t{start:.9f}\t{end:.9f}\t100.000\t900.000\t{cells}"
        for number, (start, end, cells) in enumerate(rows, 1)
        for view in ("Waveform", "Spectrogram")
    ]
    return "\n".join([f"{RAVEN_HEADER}\t{columns}", *lines, ""])


def short_textgrid(**tiers):
    """A row of two is a point."""
    values = ['File type = "ooTextFile"\nObject class = "TextGrid"\n', 0, 6, "<exists>", len(tiers)]
    for name, rows in tiers.items():
        values += ['"IntervalTier"' if len(rows[0]) == 3 else '"TextTier"', f'"{name}"', 0, 6, len(rows)]
        values += [value for *times, text in rows for value in (*times, f'"{text}"')]
    return "".join(f"{value}\n" for value in values)


def regions(rows=ROWS, channel=0):
    return [
        {"start": s, "end": e, "channel": channel, "labels": label.title().split()} for s, e, label in rows
    ]


def annotation(values, **more):
    result = [
        {"value": value, "from_name": "label", "to_name": "audio", "type": "labels"} for value in values
    ]
    return {"id": 1, "result": result, "was_cancelled": False, "updated_at": "2025-01-01T10:00:00Z", **more}


def task(*annotations, audio=UPLOAD, **data):
    return {"id": 1, "annotations": annotations, "predictions": [7], "data": {"audio": audio, **data}}


def label_studio_table(delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(
        [["annotation_id", "annotator", "audio", "id", "label"], [1, "1", UPLOAD, 1, json.dumps(regions())]]
    )
    return text.getvalue()


_INTERVALS = [(0, 0.2, ""), ROWS[0], (0.9, 1, " "), ROWS[1], (1.5, 3.2, ""), ROWS[2], (3.9, 6, "")]
_LONG_TEXTGRID = """File type = "ooTextFile"
Object class = "TextGrid"

xmin = 0
xmax = 6
tiers? <exists>
size = 1
item []:
    item [1]:
        class = "IntervalTier"
        name = "Geräusche"
        xmin = 0
        xmax = 6
        intervals: size = 7
""" + "".join(
    f'        intervals [{n}]:\n            xmin = {s}\n            xmax = {e}\n            text = "{text}"\n'
    for n, (s, e, text) in enumerate(_INTERVALS, 1)
)
_CHRONOLOGICAL = '"Praat chronological TextGrid text file"\n0 6   ! Time domain.\n1   ! Number of tiers.\n'
_CHRONOLOGICAL += '"IntervalTier" "sounds" 0 6\n'
_CHRONOLOGICAL += "".join(f'\n! sounds:\n1 {s} {e}\n    "{text}"\n' for s, e, text in _INTERVALS)
_HF_LUNG = "E 00:00:00.200 00:00:00.900\nWheeze 00:00:00.300 00:00:01.010\nI 00:00:01.000 00:00:01.500\n"
_HF_LUNG += "I 00:00:03.200 00:00:03.900\nD 00:00:03.400 00:00:03.600\n"

# Each has the name of its file, and its text.
SAMPLES = {
    "audacity": ("chest.txt", "".join(f"{s:.6f}\t{e:.6f}\t{label}\n" for s, e, label in ROWS)),
    "raven": ("chest.Table.1.selections.txt", raven()),
    "raven-sequence": (
        "ward.selections.txt",
        raven(
            [(s + 20, e + 20, f"chest.wav\t{s:.4f}\t{label}") for s, e, label in ROWS],
            "Begin File\tFile Offset (s)\tAnnotation",
        ),
    ),
    "praat-long": ("chest.TextGrid", _LONG_TEXTGRID),
    "praat-short": ("chest.TextGrid", short_textgrid(sounds=_INTERVALS)),
    "praat-chronological": ("chest.TextGrid", _CHRONOLOGICAL),
    "hf-lung": ("chest_label.txt", _HF_LUNG),
    "label-studio-json": ("export.json", json.dumps([task(annotation(regions()))], indent=1)),
    "label-studio-min": (
        "export.json",
        json.dumps([{"audio": UPLOAD, "label": regions(), "annotation_id": 1}]),
    ),
    "label-studio-csv": ("export.csv", label_studio_table(",")),
    "label-studio-tsv": ("export.tsv", label_studio_table("\t")),
}
