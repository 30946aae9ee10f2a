import json

import numpy as np
import pytest
import soundfile

from respiro_tf import RespiroError
from respiro_tf.corpus.discovery.beside import annotated_events
from respiro_tf.corpus.public.sprsound import read_annotation
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.summary import summarise
from respiro_tf.corpus.tasks import TASKS
from respiro_tf.corpus.types import Annotation


def write_recording(root, audio_folder, json_folder, name, content):
    for folder in (audio_folder, json_folder):
        (root / folder).mkdir(parents=True, exist_ok=True)
    soundfile.write(root / audio_folder / f"{name}.wav", np.zeros(16000), 8000)
    (root / json_folder / f"{name}.json").write_text(json.dumps(content))


def test_the_published_counts(real_data):
    corpus = read_corpus(real_data / "sprsound", decode=True)
    parts = summarise(corpus, TASKS["sound-4"])["parts"]
    assert [(p["recordings"], p["patients"], *p["labels"].values()) for p in parts.values()] == [
        (1949, 251, 5159, 961, 506, 30),
        (379 + 355, 162 + 41, 688 + 1040, 189 + 83, 124 + 305, 3 + 1),
    ]
    findings = summarise(corpus, TASKS["sprsound-2-1"])["parts"]["train"]["labels"]
    assert findings == {"normal": 1303, "adventitious": 469, "poor-quality": 177}


def test_both_spellings_and_every_layout(tmp_path):
    strings = [
        {"start": "900", "end": "1500", "type": "Stridor"},
        {"start": "100", "end": "800", "type": "Normal"},
    ]
    numbers = [{"start": 342, "end": 1515, "type": "Fine Crackle"}]
    write_recording(
        tmp_path,
        "train_wav",
        "train_json",
        "1_3.5_0_p1_1",
        {"record_annotation": "CAS", "event_annotation": strings},
    )
    write_recording(
        tmp_path,
        "test2022_wav",
        "test2022_json/inter_test_json",
        "2_4_1_p2_2",
        {"recording_annotation": "DAS", "event_annotation": numbers},
    )
    assert [(r.patient, r.part, r.subset, r.finding, r.events) for r in read_corpus(tmp_path).recordings] == [
        (
            "sprsound/1",
            "train",
            None,
            "cas",
            (Annotation(0.1, 0.8, "normal"), Annotation(0.9, 1.5, "stridor")),
        ),
        ("sprsound/2", "test", "inter", "das", (Annotation(0.342, 1.515, "fine-crackle"),)),
    ]
    assert annotated_events(tmp_path / "test2022_wav/2_4_1_p2_2.wav", 2, [])[None] == (
        Annotation(0.342, 1.515, "fine-crackle"),
    )


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"start": 1, "end": 2, "type": "Wheez"}, "event 1.*Did you mean 'wheeze'"),
        ({"start": "1,200", "end": 2000, "type": "Normal"}, "milliseconds"),
        ({"start": 1, "type": "Normal"}, "'end' is missing"),
    ],
)
def test_a_bad_event_is_named(tmp_path, event, message):
    (tmp_path / "a.json").write_text(json.dumps({"record_annotation": "Normal", "event_annotation": [event]}))
    with pytest.raises(RespiroError, match=message):
        read_annotation(tmp_path / "a.json")


def test_later_releases_lack_record_labels_and_some_patient_numbers(tmp_path):
    content = {"event_annotation": [{"start": "200", "end": "900", "type": "Wheeze"}]}
    for name in ("00015105_5.3_0_p5_1", "_5.3_0_p8_2", "_5.3_0_p7_3", "_2.0_1_p1_4"):
        write_recording(tmp_path, "test2025_wav", "test2025_json", name, content)
    corpus = read_corpus(tmp_path)
    assert {(r.part, r.finding, r.events) for r in corpus.recordings} == {
        ("test", None, (Annotation(0.2, 0.9, "wheeze"),))
    }
    assert (len(corpus.recordings), len({r.patient for r in corpus.recordings})) == (4, 3)
    assert "no patient number" in corpus.warnings[0]
