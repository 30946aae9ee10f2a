"""Comparisons of run folders that hold chosen answers, and no model."""

import io
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest
from click.testing import CliRunner
from helpers import example
from respiro_cli.main import main
from scipy import stats

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.corpus.types import Corpus
from respiro_tf.evaluation.evaluate import evaluate_model
from respiro_tf.recipe.load import load_recipe
from respiro_tf.runs.card import ModelCard
from respiro_tf.runs.folder import RunFolder
from respiro_tf.studies.folder import StudyFolder

PATIENTS = 30
WHOLE = {"recordings": 920, "train": 4142, "test": 2756}


def write_run(path, right, *, name="cnn-moe", first=0, recordings=5, train=10, test=600, patients=PATIENTS):
    """Example `n` is patient `n % patients`'s, and is answered rightly if `right(n)`."""
    examples = [
        example(f"p{n % patients}", ("normal", "crackle")[n // patients % 2], name=f"r{n}")
        for n in range(first, first + test)
    ]
    corpus = Corpus(
        "icbhi", Path(), [replace(e.recording, part="test", path=Path(__file__)) for e in examples]
    )
    recipe, run = load_recipe(name), RunFolder(path)
    card = ModelCard.describe(recipe, {"train": [], "validation": []})
    answers = np.eye(4)[[int((e.label == "crackle") == bool(right(n))) for n, e in enumerate(examples)]]
    evaluation = evaluate_model(lambda _: answers, card, [corpus])
    run.write_result(evaluation.scores, evaluation.predictions)
    run.write_recipe(recipe)
    run.write_record(
        {"finished": True, "recipe": name, "task": "sound-4", "seed": 0, "steps": 1}
        | {"data": [{"corpus": "icbhi", "recordings": recordings}]}
        | {"parts": {"train": {"n": train - 5}, "validation": {"n": 5}, "test": {"n": test}}}
        | {"tested": {"sound-4": run.result_name(evaluation.scores)}}
    )
    return path


def by_chance(skills, seed):
    draws = np.random.default_rng(seed).random(3000)
    return lambda n: draws[n] < np.broadcast_to(skills, PATIENTS)[n % PATIENTS]


def test_the_bootstrap_is_paired_and_by_patient(tmp_path):
    skills = np.linspace(0.3, 0.9, PATIENTS)
    rules = by_chance(skills, 0), by_chance(skills + 0.06, 1)
    (table,) = respiro_tf.compare(
        [write_run(tmp_path / name, r) for name, r in zip("ab", rules, strict=True)]
    )
    better, first = table["rows"]
    # Each patient has as many normal examples as abnormal, so the score is the mean of their accuracies.
    a, b = (np.reshape([rule(n) for n in range(600)], (-1, PATIENTS)).mean(axis=0) for rule in rules)
    expected = stats.bootstrap([b - a], np.mean, method="percentile", rng=0)
    assert (better["name"], table["reference"]) == (str(tmp_path / "b"), str(tmp_path / "a"))
    assert [better["score"], better["difference"]] == pytest.approx([b.mean(), (b - a).mean()])
    assert better["difference_ci95"] == pytest.approx(expected.confidence_interval, abs=0.006)
    assert better["bootstrap_p"] == pytest.approx(2 * (expected.bootstrap_distribution <= 0).mean(), abs=0.02)
    assert first["difference"] is None and better["t_test_p"] is None


def test_the_t_test_pairs_folds(tmp_path):
    scores = []
    for system, skill in enumerate((0.6, 0.65)):
        out, order = tmp_path / str(system), [0, 1, 2, 3][:: 1 - 2 * system]
        rules = [by_chance(skill + fold / 20, 10 * system + fold) for fold in range(4)]
        for fold, rule in enumerate(rules):
            write_run(out / str(fold), rule, first=600 * fold)
        StudyFolder(out).write(
            {"finished": True, "kind": "crossval", "runs": [{"run": str(n)} for n in order]}
        )
        scores.append([np.mean([rule(n) for n in range(600)]) for rule in rules])
    (table,) = respiro_tf.compare([tmp_path / "0", tmp_path / "1"])
    gains = np.subtract(scores[1], scores[0])
    t = gains.mean() / (gains.std(ddof=1) / 2)
    assert (table["folds"], table["n"]) == (4, 2400)
    assert table["rows"][0]["t_test_p"] == pytest.approx(2 * stats.t.sf(abs(t), 3))
    assert table["rows"][0]["score_std"] == pytest.approx(np.std(scores[1], ddof=1))


def test_what_cannot_be_ranked_is_refused(tmp_path):
    first, other, edited = (write_run(tmp_path / n, bool, first=int(n == "b")) for n in "abc")
    (file,) = edited.glob("predictions/*")
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:-1]))
    for runs, choices, message in (
        ([first, other], {}, "different data"),
        ([first, edited], {}, "does not match its scores"),
        ([first], {"part": "validation"}, "Run `respiro evaluate"),
        ([first], {"task": "sound-2"}, "No run has scores for 'sound-2'"),
        ([tmp_path], {}, "is not the folder of a run"),
        ([first], {"plot": tmp_path / "plot.txt"}, "ends in one of"),
    ):
        with pytest.raises(RespiroError, match=message):
            respiro_tf.compare(runs, **choices)


@pytest.mark.parametrize(
    ("change", "published"),
    [
        ({}, 0.47),
        ({"recordings": 431}, None),
        ({"train": 4000}, None),
        ({"test": 2755}, None),
        ({"name": "quick"}, None),
    ],
)
def test_a_published_score_needs_the_whole_official_split(change, published, tmp_path):
    (table,) = respiro_tf.compare(write_run(tmp_path, bool, **WHOLE | change))
    assert (table["rows"][0]["published"] or {}).get("score") == published


def test_every_form_of_output(tmp_path):
    runs = [
        str(write_run(tmp_path / name, by_chance(s, 0), **WHOLE)) for name, s in (("a|b", 0.6), ("c", 0.7))
    ]

    def printed(*flags):
        return CliRunner().invoke(main, ["compare", *runs, *flags], catch_exceptions=False).stdout

    scores = [row["score"] for row in json.loads(printed("--json"))[0]["rows"]]
    assert list(pandas.read_csv(io.StringIO(printed("--csv"))).score) == pytest.approx(scores)
    assert f"{scores[0]:.3f}  0.470 (CNN-MoE)" in printed("--plot", tmp_path / "plot.svg")
    assert r"a\|b | 1 |" in printed("--markdown") and "published" in (tmp_path / "plot.svg").read_text()


def test_a_cross_validation_has_its_own_mean_and_the_coarser_task(folds):
    four, two = respiro_tf.compare(folds)
    assert (four["task"], two["task"], four["n"], four["rows"][0]["seeds"]) == ("sound-4", "sound-2", 96, 2)
    assert four["rows"][0]["score"] == pytest.approx(
        json.loads((folds / "study.json").read_text())["mean"]["score"]
    )
    (validation,) = respiro_tf.compare(folds, part="validation")
    stored = [json.loads(file.read_text())["validation_score"] for file in folds.glob("*/run.json")]
    assert validation["rows"][0]["score"] == pytest.approx(np.mean([s for s in stored if s is not None]))


def test_three_patients_cannot_show_a_difference(tmp_path):
    runs = [
        write_run(tmp_path / str(n), rule, patients=3)
        for n, rule in enumerate((lambda n: n % 5, lambda n: True))
    ]
    (table,) = respiro_tf.compare(runs)
    assert table["rows"][0]["bootstrap_p"] == stats.binomtest(3, 3).pvalue


def test_runs_with_different_normal_labels_are_not_ranked(tmp_path):
    runs = [RunFolder(write_run(tmp_path / name, bool)) for name in "ab"]
    (name,) = runs[1].result_names()
    scores = runs[1].read_scores(name)
    runs[1].write_result(scores | {"labels": scores["labels"][::-1]}, runs[1].read_predictions(name))
    with pytest.raises(RespiroError, match=r"a on 'normal', .*b on 'both'"):
        respiro_tf.compare([run.path for run in runs])


def test_far_more_steps_are_warned_of(tmp_path):
    runs = [RunFolder(write_run(tmp_path / name, by_chance(0.7, 0))) for name in ("short", "long")]
    for steps, expected in ((60, []), (462, ["462 steps"])):
        for run, count in zip(runs, (43, steps), strict=True):
            run.write_record(run.read_record() | {"steps": count})
        said = CliRunner().invoke(main, ["compare", *(str(run.path) for run in runs)]).stderr
        assert [text for text in ("60 steps", "462 steps") if text in said] == expected


def test_the_bundled_model_and_exports_are_scored_on_the_data(corpus):
    models = ["default", Path(__file__).parents[1] / "runs/format-2/model.tflite"]
    with pytest.raises(RespiroError, match="needs --data"):
        respiro_tf.compare(models)
    (table,) = respiro_tf.compare(models, data=corpus)
    scores = [respiro_tf.evaluate(model, corpus) for model in models]
    assert {row["name"]: (row["score"], row["scan_score"]) for row in table["rows"]} == {
        str(model): (own["score"], own["scan"]["score"]) for model, own in zip(models, scores, strict=True)
    }
