import json

import pytest
from helpers import write_audio
from label_samples import EVENTS, ROWS, annotation, regions, task

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.types import Annotation

DONE = annotation(regions())


def read(folder, content, *sounds, channels=1):
    for name in sounds or ["chest.wav"]:
        write_audio(folder / name, 6, channels)
    (folder / "export.json").write_text(content if isinstance(content, str) else json.dumps(content))
    return read_corpus(folder / "export.json")


@pytest.mark.parametrize(
    "address",
    [
        "/data/upload/3/0badcafe-left_chest_1.wav",
        "/data/local-files/?d=home/b/left%20chest%20%281%29.wav",
        "s3://bucket/b/left chest (1).wav",
        "https://example.invalid/b/left%20chest%20(1).wav?token=a/b",
        "b\\left chest (1).wav",
    ],
)
def test_an_address_leads_to_the_local_file(tmp_path, address):
    others = [] if "upload" in address else ["a/left chest (1).wav"]
    corpus = read(tmp_path, [task(DONE, audio=address)], "b/left chest (1).wav", *others)
    assert [(r.name, r.events) for r in corpus.recordings] == [("own/b/left chest (1).wav", EVENTS)]


@pytest.mark.parametrize(
    "annotations",
    [
        [
            annotation(regions(ROWS[:1]), updated_at="2024"),
            DONE,
            annotation(regions(ROWS[1:]), updated_at="2023"),
        ],
        [annotation(regions(), ground_truth=True), annotation(regions(ROWS[:1]), updated_at="2026")],
    ],
)
def test_of_several_annotations_one_is_read_with_a_warning(tmp_path, annotations):
    corpus = read(tmp_path, [task(*annotations)])
    assert corpus.recordings[0].events == EVENTS and "annotations differ" in corpus.warnings[-1]


def test_skipped_tasks_and_predictions_are_not_labels(tmp_path):
    guess = task(audio="c.wav") | {"predictions": [DONE]}
    tasks = [task(DONE), task(annotation(regions(), was_cancelled=True), audio="b.wav"), guess]
    corpus = read(tmp_path, tasks, "chest.wav", "b.wav", "c.wav")
    assert len(corpus.recordings) == 1 and corpus.warnings[-1].endswith("b.wav, c.wav.")
    assert "predictions are read" in read(tmp_path, [guess]).warnings[-1]


def test_two_labels_notes_choices_and_details(tmp_path):
    values = [*regions([(1, 2, "wheeze. crackle")]), {"start": 1, "end": 2, "channel": 0, "text": ["loud"]}]
    tasks = [
        task(annotation([*values, {"choices": ["Good"]}]), patient=7, device="Eko", part="test"),
        task(annotation([{"choices": ["Normal"]}]), audio="b.wav", patient="X", part="train"),
    ]
    assert [
        (r.patient, r.device, r.part, r.events)
        for r in read(tmp_path, tasks, "chest.wav", "b.wav").recordings
    ] == [
        ("own/x", "unknown", "train", (Annotation(0, 6, "normal", exact=False),)),
        ("own/7", "Eko", "test", (Annotation(1, 2, "both"),)),
    ]


@pytest.mark.parametrize(("channels", "expected"), [([0], [None]), ([1], [2]), ([0, 1], [1, 2])])
def test_channels_count_from_zero(tmp_path, channels, expected):
    values = [region for channel in channels for region in regions(channel=channel)]
    assert [r.channel for r in read(tmp_path, task(annotation(values)), channels=2).recordings] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([task(DONE, audio="/data/upload/1/1a2b3c4d-gone.wav")], "gone.wav of Label Studio's export.json"),
        ([task(DONE, audio="/data/upload/1/1a2b3c4d-b.wav")], r"could be .*b\.wav or"),
        ([task(DONE), task(DONE, audio="/data/upload/1/00000000-chest.wav")], "would both be"),
        ([task(annotation([{"start": "soon", "end": 2}]))], "task 1.*'start' must be a number"),
        ([task(annotation([{"start": 1, "end": float("inf")}]))], "task 1.*'end' must be a number"),
        ([{"audio": "chest.wav", "annotation_id": 1, "label": str(regions())}], "no longer valid JSON"),
        ([task(DONE), 3], "task 2: expected an object"),
        (json.dumps([task(DONE)])[:-9], "line 1: not valid JSON"),
        (json.dumps([task(DONE)])[:-1] + "," + "[" * 99999, "too deep"),
    ],
    ids=range(9),
)
def test_a_fault_is_named(tmp_path, content, message):
    with pytest.raises(RespiroError, match=message):
        read(tmp_path, content, "chest.wav", "x/b.wav", "y/b.wav")


def test_choices_that_lost_their_regions_are_refused(tmp_path):
    write_audio(tmp_path / "chest.wav", 6)
    flat = {
        "audio": "chest.wav",
        "kind": regions([(0, 1, "segment"), (2, 3, "segment")]),
        "sound": ["Wheeze", "Normal"],
    }
    (tmp_path / "export.json").write_text(json.dumps([flat]))
    with pytest.raises(RespiroError, match=r"every region is 'segment'.*as JSON"):
        read_corpus(tmp_path / "export.json")


def test_addresses_start_at_the_document_root(tmp_path, monkeypatch):
    write_audio(tmp_path / "ward/a b.wav")
    (tmp_path / "ward/a b.txt").write_text("0\t1\twheeze")
    monkeypatch.setenv("LABEL_STUDIO_LOCAL_FILES_DOCUMENT_ROOT", str(tmp_path))
    (file,) = respiro_tf.convert(tmp_path / "ward", tmp_path / "out", to="label-studio")
    assert json.loads(file.read_text())[0]["data"]["audio"] == "/data/local-files/?d=ward/a%20b.wav"
    assert read_corpus(file).recordings[0].path == tmp_path / "ward/a b.wav"
