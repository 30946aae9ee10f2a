import json

import pytest
from click.testing import CliRunner
from respiro_cli.main import main

import respiro_tf
from respiro_tf import RespiroError
from respiro_tf.recipe.load import load_recipe
from respiro_tf.recipe.sweep import builtin_sweeps, load_sweep
from respiro_tf.runs.folder import RunFolder


def write(folder, text):
    (folder / "mine.yaml").write_text(text)
    return str(folder / "mine.yaml")


def test_axes_multiply_and_later_settings_win(tmp_path):
    text = (
        "recipe: quick\nsettings: {seed: 5}\nvary:\n- {a: , b: {seed: 6}}\n- {c: {}, d: {patches.frames: 32}}"
    )
    recipes = load_sweep(write(tmp_path, text)).recipes
    found = {name: (recipe.seed, recipe.frames) for name, recipe in recipes.items()}
    assert found == {"a_c": (5, 160), "a_d": (5, 32), "b_c": (6, 160), "b_d": (6, 32)}


@pytest.mark.parametrize("name", builtin_sweeps())
def test_only_a_papers_own_recipe_keeps_the_name_that_brings_its_published_score(name):
    for run, recipe in load_sweep(name).recipes.items():
        assert (recipe.name == run) == (name == "papers")


def test_the_last_row_of_the_resnest_table_is_the_recipe():
    last = load_sweep("resnest-table").recipes["splice"]
    assert last.model_dump(exclude={"name"}) == load_recipe("resnest-splice").model_dump(exclude={"name"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("recipe: quick\nvarry: []", "line 2: varry: No such key. Did you mean 'vary'"),
        ("recipe: quick\nvary: {a: {}}", "line 2: vary: Give a list"),
        ("recipe: quick\nvary:\n- a: {seed: 1}\n  a: {seed: 2}", "line 4: .* given twice"),
        ("recipe: quick\nvary:\n- off: {}", "Quote a number, yes or no"),
        ("recipe: quick\nvary:\n- ../up: {}", "A name is letters"),
        ("recipe: quick\nvary:\n- a: {}\n  b: {patches.frame: 8}", "line 4: patches.frame: .* 'frames'"),
        ("recipe: quick\nvary:\n- a: {}\n  b: {seed: 0}", "a and b would be the same"),
        ("recipe: quick\nfolds: yes\nvary:\n- a: {}", "line 2: folds"),
        ("recipe: quik\nvary:\n- a: {}", "line 1: There is no recipe 'quik'"),
        ("vary:\n- a: {}", "has no recipe"),
    ],
)
def test_a_mistake_is_placed(text, message, tmp_path):
    with pytest.raises(RespiroError, match=message):
        load_sweep(write(tmp_path, text))


def test_a_run_can_learn_from_an_earlier_one_and_a_second_call_trains_nothing(corpus, brief, tmp_path):
    file = write(
        tmp_path, "recipe: quick\nvary:\n- alone: {}\n  taught: {objective.distill.teachers: [alone]}"
    )
    out = tmp_path / "out"
    tables = respiro_tf.sweep(file, corpus, out, **brief)
    assert [(table["task"], table["reference"]) for table in tables] == [
        ("sound-4", "alone"),
        ("sound-2", "alone"),
    ]
    assert RunFolder(out / "taught").read_recipe().objective.distill.teachers == (str(out / "alone"),)
    written = {file: file.stat().st_mtime_ns for file in out.glob("*/**/*.*")}
    words = ["sweep", file, "--data", corpus, "--out", out, "--epochs", 1, "--json"]
    words += [f"--set={key}={json.dumps(value)}" for key, value in brief["settings"].items()]
    assert (
        json.loads(CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False).stdout) == tables
    )
    assert written == {file: file.stat().st_mtime_ns for file in out.glob("*/**/*.*")}


def test_a_sweep_can_cross_validate(corpus, brief, tmp_path):
    file = write(tmp_path, "recipe: quick\nfolds: 2\nvary:\n- only: {}")
    table, _ = respiro_tf.sweep(file, corpus, tmp_path / "out", **brief)
    assert (table["split"], table["folds"], table["n"]) == ("patient", 2, 96)


def test_optional_runs_give_way(corpus, brief, tmp_path, caplog):
    runs = "first: {}, unfit: {objective.patch_mix: {}}, absent: {objective.distill.teachers: [none]}"
    file = write(tmp_path, f"recipe: quick\noptional: [unfit, absent]\nvary: [{{{runs}}}]")
    table, _ = respiro_tf.sweep(file, corpus, tmp_path / "out", **brief)
    assert [row["name"] for row in table["rows"]] == ["first"]
    assert "unfit is left out" in caplog.text and "absent is left out" in caplog.text


def test_missing_weights_are_found_before_the_first_run(corpus, tmp_path):
    file = write(tmp_path, "recipe: quick\nvary:\n- first: {}\n  second: {model.weights: absent.pth}")
    with pytest.raises(RespiroError, match="no such weights"):
        respiro_tf.sweep(file, corpus, tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("runs", "choices", "message"),
    [
        ("{a: {}, b: {stages.main.epochs: 3}}", {"epochs": 1}, "a and b would be the same"),
        ("{a: {}, b: {split: patient}}", {"folds": 2}, "a and b would be the same"),
        ("{a: {split: official}}", {"folds": 2}, "has no folds"),
        ("{a: {}, b: {split: 'patient:99/99'}}", {}, "test part of patient:99/99 is empty"),
        ("{a: {}, b: {features.correction.reference: [Other]}}", {}, "no device 'Other'"),
        ("{a: {objective.distill.teachers: [b]}, b: {}}", {}, "must come before it"),
        ("{a: {task: sound-2}, b: {objective.distill: {teachers: [a], soft_labels: 1}}}", {}, "soft labels"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused_before_its_first_run(runs, choices, message, corpus, tmp_path):
    with pytest.raises(RespiroError, match=message):
        respiro_tf.sweep(
            write(tmp_path, f"recipe: quick\nvary: [{runs}]"), corpus, tmp_path / "out", **choices
        )
    assert not (tmp_path / "out").exists()
