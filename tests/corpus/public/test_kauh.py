from collections import Counter

import numpy as np
import pytest
import soundfile

from respiro_tf import RespiroError
from respiro_tf.corpus.discovery.beside import annotated_events
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.splits import Split, split_examples
from respiro_tf.corpus.tasks import TASKS

NAMES = {
    "1_Asthma,I E W,P L L,70,M": ("wheeze", "asthma"),
    "5_Heart Failure + COPD,I C E W,P L R ,71,M": ("both", "heart failure"),
    "6_Plueral Effusion,I C B,P L R,81,M": ("crackle", "pleural effusion"),
    "21_BRON,Crep,P R L ,20,M": ("crackle", "bronchitis"),
    "69_pneumonia,Bronchial,P R L ,64,M": (None, "pneumonia"),
    "100_N,N,P R M,70,F": ("normal", "healthy"),
    "101_copd,e w,P,12,F": ("wheeze", "copd"),
    **{f"{n}_N,N,P R M,70,F": ("normal", "healthy") for n in range(30, 40)},
}


@pytest.fixture
def folder(tmp_path):
    rng = np.random.default_rng(0)
    for name in NAMES:
        for letter in "BDE":
            soundfile.write(tmp_path / f"{letter}P{name}.wav", rng.uniform(-0.1, 0.1, 4000), 4000)
    return tmp_path


def test_names_give_the_sound_and_the_diagnosis(folder):
    corpus = read_corpus(folder)
    found = {
        r.path.stem[2:]: (r.events[0].label if r.events else None, r.diagnosis) for r in corpus.recordings
    }
    assert (corpus.kind, found) == ("kauh", NAMES)
    assert len(TASKS["disease-3"].examples(corpus)) == 3 * len(NAMES)
    assert "Bronchial" in corpus.warnings[0] and "100 and 101" in corpus.warnings[1]
    assert [event.label for event in annotated_events(next(folder.glob("BP5_*")), 2, [])[None]] == ["both"]


@pytest.mark.parametrize("split", ["official", "patient:2/3", "random:1/2", "random:2/2"])
def test_copies_of_one_recording_never_part(folder, split):
    parts = split_examples([read_corpus(folder)], TASKS["sound-4"], Split.parse(split), validation=0.3)
    places = {
        (e.recording.path.stem[2:].split("_")[0].replace("101", "100"), part)
        for part, examples in parts.items()
        for e in examples
    }
    assert set(Counter(number for number, _ in places).values()) == {1}
    assert len({part for _, part in places}) == (2 if split == "official" else 3)


def test_an_unknown_sound_is_refused(folder):
    next(folder.glob("BP1_*")).rename(folder / "BP1_Asthma,X,P L L,70,M.wav")
    with pytest.raises(RespiroError, match="the sound 'X' is not known"):
        read_corpus(folder)


def test_a_users_own_labels_beside_the_files_win(folder):
    next(folder.glob("BP1_*")).with_suffix(".txt").write_text("0.1\t0.5\tcrackle\n")
    assert [event.label for r in read_corpus(folder).recordings for event in r.events] == ["crackle"]


def test_the_real_counts(real_data):
    corpus = read_corpus(real_data / "kauh-part")
    labels = {r.patient: r.events[0].label if r.events else r.finding for r in corpus.recordings}
    assert len(corpus.recordings) == 162
    assert Counter(labels.values()) == {"normal": 16, "wheeze": 22, "crackle": 13, "both": 2, "bronchial": 1}
