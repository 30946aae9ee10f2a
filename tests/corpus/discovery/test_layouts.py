"""Layouts built from their parts give each recording its own events, or a refusal; never other labels."""

import json
import random
import unicodedata

import pytest
from helpers import spans, write_audio
from label_samples import raven, short_textgrid

from respiro_tf import RespiroError
from respiro_tf.corpus.discovery.beside import annotated_events
from respiro_tf.corpus.read import read_corpus

STEMS = [
    ["chest"],
    ["chest", "chest_2"],
    ["Rec 1.2", "Rec 1.2 left"],
    ["tórax (1)", "tórax (10)"],
    ["a", "b"],
]
PATIENTS = [[""], ["p01", "p02"], ["Eve", "Bob"], ["train", "test"]]
WRAPPERS = ["", "Lung sounds/Lung sounds", "v1.0"]
# Where the audio is, and where its labels are.
PLACES = [("{}", "{}"), ("audio/{}", "labels/{}"), ("{}/WAV", "{}/Annotations"), ("{}", "{}/labels")]
PLACES += [("{}_audio", "{}_labels")]
AFFIXES = [
    "{}",
    "{}_labels",
    "{}.audacity",
    "{} - Label Track",
    "labels_{}",
    "{}.wav",
    "{}Labels",
    "{}_drsmith",
]


def audacity(rows):
    return "".join(f"{start}\t{end}\t{label}\n" for start, end, label in rows)


def subrip(rows):
    cues = (f"00:00:{a:06.3f} --> 00:00:{b:06.3f}\n{label}".replace(".", ",") for a, b, label in rows)
    return "".join(f"{number}\n{cue}\n\n" for number, cue in enumerate(cues, 1))


def webvtt(rows):
    cues = (f"00:{a:06.3f} --> 00:{b:06.3f} align:start\n<i>{label}</i>\n" for a, b, label in rows)
    return "\n".join(["WEBVTT\n", "NOTE seated\n", *cues])


FILES = [(".txt", audacity), (".srt", subrip), (".vtt", webvtt)]
FILES += [(".TextGrid", lambda rows: short_textgrid(lung=rows))]


def respelt(rng, name):
    return rng.choice([str, str, str.upper, lambda text: unicodedata.normalize("NFD", text)])(name)


def label_files(rng, root, truth, places):
    affix, (suffix, text) = rng.choice(AFFIXES), rng.choice([*FILES, (".Table.1.selections.txt", raven)])
    unnamed = [(1.7, 1.9, "")] * (rng.random() < 0.3)
    for audio, rows in truth.items():
        name = respelt(rng, ("{}" if text is raven else affix).format(audio.stem) + suffix)
        places[audio].mkdir(parents=True, exist_ok=True)
        (places[audio] / name).write_text(text(rows + unnamed), "utf-8")


def manifest(rng, root, truth, is_unique):
    has_flags, in_samples, is_bare, is_short = (rng.random() < 0.5 for _ in range(4))
    header = [
        "start_sample,End (samples)" if in_samples else "start,end",
        "Crackles,has_wheeze" if has_flags else "label",
    ]
    lines = [",".join(["filename", *header])]
    for audio, rows in truth.items():
        name = audio.name if is_short and is_unique else audio.relative_to(root).as_posix()
        for start, end, label in rows:
            times = f"{start * 1000:.0f},{end * 1000:.0f}" if in_samples else f"{start},{end}"
            what = f"{label == 'crackle':d},{label == 'wheeze'}" if has_flags else label
            lines.append(f"{respelt(rng, name.removesuffix('.wav' * is_bare))},{times},{what}")
    (root / "events.csv").write_text("\n".join(lines), "utf-8")
    return root / "events.csv"


def label_studio(rng, root, truth, is_unique):
    by_choice, tasks = rng.random() < 0.5, []
    for audio, rows in truth.items():
        upload = f"/data/upload/1/{rng.choice(['', '1a2b3c4d-'])}{audio.stem}_a8Kd3Lq.wav"
        address = upload if is_unique else f"/data/local-files/?d=srv/{audio.relative_to(root).as_posix()}"
        tags = [("kind", "labels", "Breath sound"), ("q", "choices", "Good")] * by_choice
        result = [
            {"id": f"r{start}", "from_name": tag, "value": {"start": start, "end": end, key: [text]}}
            for start, end, label in rows
            for tag, key, text in [*tags, ("class", "choices" if by_choice else "labels", label.title())]
        ]
        tasks.append({"data": {"audio": address}, "annotations": [{"result": result}]})
    (root / "export.json").write_text(json.dumps(tasks))
    return root / "export.json"


def build(rng, folder):
    """Return the data's path, each audio file's events, and whether one's audio or labels were taken away."""
    root, (of_audio, of_labels) = folder / rng.choice(WRAPPERS), rng.choice(PLACES)
    stems, patients = rng.choice(STEMS), rng.choice(PATIENTS)
    places = {
        root / of_audio.format(p or "./") / f"{s}.wav": root / of_labels.format(p or "./")
        for p in patients
        for s in stems
    }
    truth = {
        audio: [((n + 1) / 10, 0.9, rng.choice(["wheeze", "crackle"])), (1.2, 1.5, "normal")]
        for n, audio in enumerate(places)
    }
    no_audio, no_labels = (rng.choice([None, None, *truth][: len(truth) * 2]) for _ in range(2))
    for audio in truth.keys() - {no_audio}:
        write_audio(audio)
    truth.pop(no_labels, None)
    root.mkdir(parents=True, exist_ok=True)
    if (table := rng.choice([None, None, None, manifest, label_studio])) is None:
        label_files(rng, root, truth, places)
    data = table(rng, root, truth, len(patients) == 1) if table else folder
    return (
        data,
        {audio: rows for audio, rows in truth.items() if audio != no_audio},
        bool(no_audio or no_labels),
    )


def check(seed, folder):
    data, truth, is_broken = build(random.Random(seed), folder)
    try:
        corpus = read_corpus(data)
    except RespiroError as error:
        causes = (
            "could be",
            "would both be",
            "not found",
            "cannot be read",
            "rows below it",
            "found no corpus",
        )
        assert is_broken and any(cause in str(error) for cause in causes), (seed, error)
        return False
    # Eve's only labels and Bob's only audio look like a folder of labels and one of audio, so it warns.
    if "matched by name alone" in str(corpus.warnings) and is_broken and len(corpus.recordings) == 1:
        return False
    assert {r.path: spans(r.events) for r in corpus.recordings} == truth, (seed, corpus.warnings)
    for audio, rows in truth.items() if data.is_dir() and not is_broken else []:
        assert spans(annotated_events(audio, 2, [])[None]) == rows, seed
    return True


@pytest.mark.parametrize("first", [0, 100, 200])
def test_a_layout_gives_its_events_or_a_refusal(tmp_path, first):
    assert sum(check(seed, tmp_path / str(seed) / "set") for seed in range(first, first + 100)) > 75
