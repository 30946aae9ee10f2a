from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from respiro_tf import RespiroError
from respiro_tf.corpus.read import read_corpora
from respiro_tf.corpus.splits import Split, split_examples
from respiro_tf.corpus.tasks import get_task
from respiro_tf.corpus.types import Annotation, Corpus, Recording

TASK = get_task("sound-4")
takes = st.lists(
    st.tuples(st.integers(0, 15), st.lists(st.sampled_from(TASK.labels), min_size=1, max_size=4)),
    min_size=1,
    max_size=40,
)


def make_corpus(takes):
    return Corpus(
        "x",
        Path("x"),
        [
            Recording(
                f"x/{n}",
                Path(),
                f"x/{patient}",
                annotations=tuple(Annotation(t, t + 1, x) for t, x in enumerate(labels)),
                part="train" if patient % 3 else "test",
            )
            for n, (patient, labels) in enumerate(takes)
        ],
    )


@given(takes, st.sampled_from(["official", "patient", "patient:2/3", "random"]), st.integers(0, 9))
def test_no_event_is_lost_or_doubled_and_no_patient_is_on_two_sides(takes, split, seed):
    corpus = make_corpus(takes)
    parts = split_examples([corpus], TASK, Split.parse(split, seed=seed), validation=0.2)
    assert Counter(e.key for part in parts.values() for e in part) == Counter(
        e.key for e in TASK.examples(corpus)
    )
    train, validation, test = ({e.patient for e in part} for part in parts.values())
    assert not train & validation
    assert split == "random" or not (train | validation) & test


@given(takes, st.sampled_from(["patient", "random"]), st.integers(2, 7))
def test_folds_test_every_event_once(takes, kind, folds):
    corpus = make_corpus(takes)
    examples = TASK.examples(corpus)
    tested = [e.key for k in range(folds) for e in Split(kind, k + 1, folds).divide(corpus, examples)[1]]
    assert sorted(tested) == sorted(e.key for e in examples)


def test_folds_share_out_the_rare_patients():
    corpus = make_corpus([(n, ["crackle" if n < 7 else "normal"]) for n in range(23)])
    for fold in range(1, 8):
        _, test = Split("patient", fold, 7).divide(corpus, TASK.examples(corpus))
        assert [e.label for e in test].count("crackle") == 1


def test_the_random_split_shares_patients():
    corpus = make_corpus([(n, ["normal"] * 40) for n in range(5)])
    train, test = Split("random").divide(corpus, TASK.examples(corpus))
    assert {e.patient for e in train} == {e.patient for e in test}
    assert 25 < len(test) < 55


@pytest.mark.parametrize("text", ["patients", "patient:0/5", "patient:6/5", "random:1/1", "official:1/5"])
def test_unknown_splits_are_refused(text):
    with pytest.raises(RespiroError, match="no split"):
        Split.parse(text)


def test_collapsing_tasks():
    assert get_task("crackle-2").collapse(TASK) == {
        "normal": "normal",
        "crackle": "crackle",
        "wheeze": "normal",
        "both": "crackle",
    }
    assert list(get_task("disease-2").collapse(get_task("disease-3")).values()) == [
        "healthy",
        "unhealthy",
        "unhealthy",
    ]
    for coarse in ("sound-2", "disease-3"):
        with pytest.raises(RespiroError, match="cannot be scored"):
            TASK.collapse(get_task(coarse))


def test_a_task_that_the_corpus_cannot_serve_is_refused():
    corpus = make_corpus([(1, ["crackle", "normal"])])
    for task, message in (("sprsound-1-2", "it has crackle"), ("disease-3", "no diagnosis labels")):
        with pytest.raises(RespiroError, match=message):
            get_task(task).examples(corpus)


def test_a_recording_without_a_diagnosis_is_reported(caplog):
    corpus = make_corpus([(1, ["normal"]), (2, ["normal"])])
    corpus.recordings[0] = replace(corpus.recordings[0], diagnosis="copd")
    assert [e.label for e in get_task("disease-3").examples(corpus)] == ["chronic"]
    assert "no diagnosis" in caplog.text


def test_a_device_is_left_out_with_its_patients():
    corpus = make_corpus([(1, ["normal"]), (1, ["normal"]), (2, ["normal"])])
    corpus.recordings[0] = replace(corpus.recordings[0], device="New")
    train, test = Split.parse("device:new").divide(corpus, TASK.examples(corpus))
    assert [[e.recording.name for e in part] for part in (train, test)] == [["x/2"], ["x/0"]]


@given(takes, st.integers(0, 9))
def test_validation_takes_no_label_or_device_away_from_training(takes, seed):
    corpus = make_corpus(takes)
    corpus.recordings = [replace(r, device=f"d{n % 4}") for n, r in enumerate(corpus.recordings)]
    parts = split_examples([corpus], TASK, Split("official", seed=seed), validation=0.5)
    for trait in ("label", "device"):
        assert {getattr(e, trait) for e in parts["validation"]} <= {getattr(e, trait) for e in parts["train"]}


def test_a_patient_in_two_manifests_stays_on_one_side(corpus, tmp_path):
    files = sorted(corpus.glob("*.wav"))
    for visit, patients in enumerate((range(8), range(3, 11))):
        rows = [f"{files[8 * visit + n]},{TASK.labels[n % 2]},p{p}\n" for n, p in enumerate(patients)]
        (tmp_path / f"{visit}.csv").write_text("path,label,patient\n" + "".join(rows))
    corpora = read_corpora(sorted(tmp_path.glob("*.csv")))
    for fold in (1, 2, 3):
        parts = split_examples(corpora, TASK, Split("patient", fold, 3), validation=0.3)
        assert sum(len(part) for part in parts.values()) == 16
        assert sum(len({e.patient for e in part}) for part in parts.values()) == 11


@pytest.mark.parametrize("seed", range(5))
def test_validation_can_be_given_both_classes(seed):
    corpus = make_corpus([(n, ["wheeze" if n < 3 else "normal"]) for n in range(8)])
    corpus.recordings = [replace(recording, part="train") for recording in corpus.recordings]
    parts = split_examples([corpus], TASK, Split("official", seed=seed), validation=0.1, both_classes=True)
    assert [{example.label for example in parts[x]} for x in ("train", "validation")] == [
        {"normal", "wheeze"}
    ] * 2
