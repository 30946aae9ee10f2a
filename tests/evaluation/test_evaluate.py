import itertools
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from respiro_tf import RespiroError
from respiro_tf.corpus.read import read_corpus
from respiro_tf.evaluation.baselines import best_device_rule
from respiro_tf.evaluation.evaluate import evaluate_model
from respiro_tf.recipe.load import load_recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.training.job import divide_data


def card_for(corpus, *settings):
    recipe = load_recipe("quick", settings)
    return ModelCard.describe(recipe, divide_data(recipe, [corpus]))


def answering(*probabilities):
    return lambda examples: np.tile(probabilities, (len(examples), 1))


@pytest.mark.parametrize("seed", range(5))
def test_the_device_rule_is_the_best_of_all_rules(seed):
    table, labels = np.random.default_rng(seed).integers(0, 30, (4, 3)), ["n", "a", "b"]

    def score(rule):
        right = [
            sum(table[d, x] for d, x in enumerate(rule) if (x == 0) == normal) for normal in (True, False)
        ]
        return right[0] / table[:, 0].sum() + right[1] / table[:, 1:].sum()

    found = best_device_rule(
        {str(d): dict(zip(labels, row, strict=True)) for d, row in enumerate(table)}, labels
    )
    assert score([labels.index(x) for x in found.values()]) == max(
        map(score, itertools.product(range(3), repeat=4))
    )


def test_the_device_alone_nearly_solves_icbhi_disease(real_data):
    corpus = read_corpus(real_data / "icbhi-part")
    scores = evaluate_model(answering(1, 0, 0), card_for(corpus, "task=disease-3"), [corpus]).scores
    assert scores["device_rule"]["Meditron"] == "healthy"
    elsewhere = [r for r in corpus.recordings if r.part == "test" and r.device != "Meditron"]
    chronic = sum(r.diagnosis in ("copd", "asthma", "bronchiectasis") for r in elsewhere)
    assert scores["baselines"] == pytest.approx(
        {"always_normal": 0.5, "device_only": (1 + chronic / 171) / 2}
    )


def test_a_coarser_task_collapses_the_answer_and_not_the_probabilities(corpus):
    data = read_corpus(corpus)
    scores = evaluate_model(answering(0.4, 0.3, 0.2, 0.1), card_for(data), [data], task="sound-2").scores
    assert (scores["labels"], scores["specificity"], scores["sensitivity"]) == (["normal", "abnormal"], 1, 0)
    assert sum(device["n"] for device in scores["by_device"].values()) == scores["n"] == 24


@pytest.mark.parametrize(
    ("setting", "marks"),
    [
        ("split=patient", []),
        ("split=random", ["shares-patients"]),
        ("train.select=test", ["epoch-chosen-on-test"]),
        ("audio.smart_padding=always", ["labels-in-padding"]),
    ],
)
def test_what_inflates_a_score_marks_it(corpus, setting, marks):
    data = read_corpus(corpus)
    assert evaluate_model(answering(1, 0, 0, 0), card_for(data, setting), [data]).scores["marks"] == [
        *marks,
        "synthetic-data",
    ]


def test_a_changed_corpus_cannot_move_training_patients_into_the_test(corpus):
    data = read_corpus(corpus)
    card = card_for(replace(data, recordings=data.recordings[3:]), "split=patient")
    scores = evaluate_model(answering(1, 0, 0, 0), card, [data]).scores
    assert (scores["shared_patients"], scores["patients"]) == (0, 3 + 3)


def test_test_data_alone_can_be_scored_with_the_models_own_device_rule(corpus):
    data = read_corpus(corpus)
    card, test_only = (
        card_for(data),
        replace(data, recordings=[r for r in data.recordings if r.part == "test"]),
    )
    whole, alone = (
        evaluate_model(answering(1, 0, 0, 0), card, [x], task="sound-2").scores for x in (data, test_only)
    )
    assert alone == whole
    with pytest.raises(RespiroError, match="validation part is empty"):
        evaluate_model(answering(1, 0, 0, 0), card, [test_only], part="validation")


@pytest.mark.parametrize("trained_by_full_path", [False, True])
def test_heard_files_are_known_however_the_manifest_is_named(
    corpus, tmp_path, monkeypatch, caplog, trained_by_full_path
):
    monkeypatch.chdir(tmp_path)
    caplog.set_level("INFO", "respiro_tf")
    files = [shutil.copy(file, tmp_path) for file in sorted(corpus.glob("*.wav"))[:10]]
    rows = [f"{file},{label}" for file, label in zip(files, itertools.cycle(["normal", "wheeze"]))]
    (tmp_path / "m.csv").write_text("\n".join(["path,label", *rows]))
    names = [Path("m.csv"), tmp_path / "m.csv"]
    card = card_for(read_corpus(names[trained_by_full_path]), "split=patient")
    other = read_corpus(names[not trained_by_full_path])
    assert evaluate_model(answering(1, 0, 0, 0), card, [other]).scores["n"] == 2
    assert "8 patients are left out" in caplog.text
