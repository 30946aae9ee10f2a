"""The programs for the SPRSound challenge and for the papers as written, and the trials under them."""

import json
import sys

import numpy as np
import pytest
from helpers import small, write_breaths

import respiro_tf
from benchmarks.scores import challenge, icbhi, provenance, trials
from respiro_tf.recipe.load import dotted_keys, load_recipe, to_yaml
from respiro_tf.recipe.schema import Recipe

FINDINGS = {"Normal": "nn", "CAS": "wn", "DAS": "cn", "Poor Quality": "nn"}
EVENTS = {"n": "Normal", "w": "Wheeze", "c": "Fine Crackle"}


@pytest.fixture
def runs(tmp_path, monkeypatch):
    """A working folder whose data is a small SPRSound. Patient 1 is in the test part too."""
    root = tmp_path / "data/sprsound"
    places = [("train2022", "", n) for n in range(1, 6)] + [("test2022", "intra_test_json", 1)]
    places += [("test2022", "inter_test_json", n) for n in (8, 9)]
    for take, (part, subset, patient) in enumerate(places):
        (labels := root / f"{part}_json" / subset).mkdir(parents=True, exist_ok=True)
        for site, (finding, kinds) in enumerate(FINDINGS.items(), 1):
            name = f"{patient}_3.0_0_p{site}_{take}"
            write_breaths(root / f"{part}_wav/{name}.wav", kinds, seed=10 * take + site)
            events = [
                {"start": 2000 * n, "end": 2000 * n + 1900, "type": EVENTS[x]} for n, x in enumerate(kinds)
            ]
            content = {"record_annotation": finding, "event_annotation": events * (finding != "Poor Quality")}
            (labels / f"{name}.json").write_text(json.dumps(content))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(trials, "KEPT", tmp_path / "kept")
    trials.corpora_at.cache_clear()
    return tmp_path


def test_a_candidate_never_meets_the_test_part_and_is_trained_again_when_stale(runs, monkeypatch, capsys):
    recipe = load_recipe("quick", small("quick") | {"train.steps": {"main": [2]}, "patches.frames": 32})
    (runs / "tiny.yaml").write_text(to_yaml(recipe))
    monkeypatch.setattr(sys, "argv", ["challenge", "data", ".", "*-2-2-*", "--candidate", "tiny.yaml"])
    challenge.main()
    (run,) = runs.glob("challenge-tiny-2-2-0-*")
    score = json.loads((run / "run.json").read_text())["validation_score"]
    assert f"**{score:.3f}**" in (printed := capsys.readouterr().out)
    assert [file.name.split("-")[0] for file in run.glob("scores/*")] == ["validation"]

    (trial,) = challenge.Entry(str(runs / "tiny.yaml")).trials("2-2", seeds=1)
    inter = [np.sum(matrix) for *_, subset, matrix in trial.scored("test")["test"] if subset == "inter"]
    assert inter == [4, 4]

    def train(*_, **__):
        raise InterruptedError

    monkeypatch.setattr(respiro_tf, "train", train)
    challenge.main()
    assert capsys.readouterr().out == printed
    monkeypatch.setattr(provenance, "code_digest", lambda *_: "other code")
    with pytest.raises(InterruptedError):
        challenge.main()


def test_the_table_has_the_challenges_scores(monkeypatch):
    """The second patient is new. Their DAS recordings are called CAS, which only task 2-1 forgives."""
    known, new = np.diag([4, 2, 0, 0, 0]), np.diag([3, 1, 0, 0, 0])
    new[0, 4], new[2, 1], new[4, 0] = 1, 3, 5
    rows = [[0, "Yunting-II", "intra", known.tolist()], [1, "Yunting-II", "inter", new.tolist()]]
    monkeypatch.setattr(trials.Trial, "scored", lambda _, part: {"task": "sprsound-2-2", part: rows})
    entry = challenge.Entry("quick", {"2-1": "2-2", "2-2": "2-2"})

    def score(specificity, sensitivity):
        return ((specificity + sensitivity) / 2 + 2 / (1 / specificity + 1 / sensitivity)) / 2

    assert entry.side("2-1").score == pytest.approx(score(7 / 8, 1))
    assert entry.side("2-2").score == pytest.approx(score(7 / 8, 3 / 6))
    assert entry.side("2-2", subset="inter").score == pytest.approx(score(3 / 4, 1 / 4))
    monkeypatch.setitem(challenge.TABLES, "challenge", {"Ours": entry})
    rows += [[2, *rows[1][1:]]]
    ours, inter, _, *published = challenge.table("challenge")
    assert ours["Task 1-1"] == "" and inter["Task 2-2"].startswith(f"**{score(3 / 4, 1 / 4):.3f}**")
    assert [row["Task 2-1"] for row in published] == ["0.745", "0.720"]
    *_, recalls = list(challenge.by_label(entry))[1].values()
    assert recalls == "`normal` (12) 0.83, `cas` (4) 1.00, `das` (6) 0.00, `poor-quality` (10) 0.00"


def test_icbhi_is_scored_for_each_sound_and_stethoscope(monkeypatch):
    """The Meditron's cycles are all right. Of the other's, 2 crackles and a normal one are called `both`."""
    other = np.diag([3, 4, 0, 0])
    other[0, 3], other[1, 3] = 1, 2
    rows = [[0, "Litt3200", None, other.tolist()], [1, "Meditron", None, np.diag([6, 0, 3, 0]).tolist()]]
    record = {"task": "sound-4", "steps": 9, "seconds": 120, "validation_score": None}
    monkeypatch.setattr(trials.Trial, "scored", lambda _, part: record | {part: rows})
    assert list(next(icbhi.apart()).items())[1:] == [
        ("`normal` (10)", "0.90"),
        ("`crackle` (6)", "0.67"),
        ("`wheeze` (3)", "1.00"),
        ("Litt3200", "0.71 (0.67, 0.75)"),
        ("Meditron", "1.00 (1.00, 1.00)"),
    ]
    overall = list(icbhi.overall())
    assert {row["Training"] for row in overall} == {f"{(9 / 10 + 7 / 9) / 2:.3f}"}
    assert [row["Claimed"] for row in overall] == ["", "+0.014", "", "+0.010", ""]


def test_each_paper_trains_one_model_a_seed():
    found = challenge.runs(list(challenge.TABLES["challenge-papers"].values()), 3).values()
    chosen = [(r.task, r.split, r.train.select != "test") for r in (trial.resolved() for trial in found)]
    assert chosen == [("sprsound-1-2", "official", True)] * 15


@pytest.mark.parametrize("name", ["respirenet", "finetune", "cotuning"])
def test_as_written_shrinks_only_depth_enlargement_and_schedule(name):
    def values(recipe):
        return {key: _value(recipe, key) for key in dotted_keys(Recipe)}

    ours, theirs = values(icbhi.RUNS[f"as-written-{name}-0"].resolved()), values(load_recipe(name))
    changed = {key.split(".")[-1] for key in ours if ours[key] != theirs[key]}
    assert changed - {"enlarge"} == {"name", "description", "backbone", "weights", "epochs"}


def _value(recipe, key):
    found = recipe.model_dump()
    for name in key.split("."):
        found = found and found[name]
    return None if isinstance(found, dict) else found
