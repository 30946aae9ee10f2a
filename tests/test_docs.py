"""The manual's examples run, and its references are complete."""

import re
import shlex
import shutil
from pathlib import Path

import click
import pytest
from click.testing import CliRunner
from respiro_cli.main import main

import respiro_tf
from respiro_tf import layers, transfer
from respiro_tf.corpus.labels.manifest import read
from respiro_tf.plugins import load_plugins
from respiro_tf.recipe.load import builtin_recipes, dotted_keys, load_recipe
from respiro_tf.recipe.schema import Recipe
from respiro_tf.recipe.sweep import builtin_sweeps, load_sweep

ROOT = Path(__file__).parents[1]
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "data/README.md",
    ROOT / "benchmarks/README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
]


def blocks(language):
    return [
        block for page in PAGES for block in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)
    ]


def test_python_examples_run(quick_run, corpus, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(min(corpus.glob("*.wav")), "chest.wav")
    for form, name in (
        ("keras", "quick.keras"),
        ("savedmodel", "quick-savedmodel"),
        ("litert", "quick.tflite"),
    ):
        respiro_tf.export(quick_run, name, format=form)
    # Stand-ins for what the tutorials' commands write.
    shutil.copytree(quick_run, "runs/quick")
    shutil.copy(min(quick_run.glob("scores/validation-*.json")), "scores.json")
    shutil.copy(ROOT / "tests/runs/format-3/model.tflite", "mine.tflite")
    for block in blocks("python"):
        exec(block, {})
    assert "'crackle':" in capsys.readouterr().out and Path("tuned.keras").is_file()
    assert Path("scores.png").is_file()


def test_py_blocks_are_the_example_files_which_other_tests_run():
    plugin, fit = ((ROOT / "examples" / name).read_text() for name in ("plugin.py", "fit.py"))
    assert blocks("py") == [text.split("\n", 2)[2] for text in (plugin, fit)]
    assert plugin.count("\n") < 30 and fit.count("\n") < 20


def test_commands_parse():
    lines = [line for block in blocks("sh") for line in block.splitlines() if line.startswith("respiro ")]
    assert len(lines) > 20
    for line in lines:
        command, words = main, shlex.split(line.split(" > ")[0], comments=True)[1:]
        while isinstance(command, click.Group):
            command = command.commands[words.pop(0)]
        options = command.make_context("respiro", words).params
        load_plugins(str(ROOT / plugin) for plugin in options.get("plugins", ()))
        if options.get("recipe") in builtin_recipes():
            load_recipe(options["recipe"], options["settings"])


def test_the_example_recipe_sweep_and_manifest_read(tmp_path):
    sweep, recipe = blocks("yaml")
    (tmp_path / "mine.yaml").write_text(recipe)
    assert load_recipe(tmp_path / "mine.yaml").model.stochnorm == 0.5
    (tmp_path / "mine.yaml").write_text(sweep)
    assert list(load_sweep(str(tmp_path / "mine.yaml")).recipes)[:2] == ["wide_mixup", "wide_plain"]
    assert [len(r.stated) for r in read(ROOT / "data/example-manifest.csv").recordings] == [1, 1, 2, 1]


def test_every_recipe_key_is_explained():
    page = (ROOT / "docs/recipes.md").read_text() + (ROOT / "docs/detector.md").read_text()
    named = set(re.findall(r"`([\w.]+)`", page))
    keys = [key for key in dotted_keys(Recipe) if "." in key]
    assert [key for key in keys if (key if key.count(".") == 1 else key.split(".")[-1]) not in named] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_contents_list_every_page():
    listed = set(re.findall(r"\]\(([^)#]+)", (ROOT / "docs/index.md").read_text()))
    pages = {page.relative_to(ROOT / "docs").as_posix() for page in ROOT.glob("docs/**/*.md")}
    assert pages - listed == {"index.md"}


def test_the_api_reference_lists_every_public_name():
    listed = re.findall(r"^::: respiro_tf\S*\.(\w+)$", (ROOT / "docs/api.md").read_text(), re.M)
    public = {*respiro_tf.__all__, *layers.__all__, *transfer.__all__}
    assert set(listed) == public - {"__version__"}


def test_every_sweep_is_described():
    manual = "".join(page.read_text() for page in PAGES)
    assert [name for name in builtin_sweeps() if not re.search(rf"(`|sweep ){name}\b", manual)] == []


def test_the_tables_are_those_of_the_records(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.results_tables import with_tables

    assert [
        page.name for page in PAGES if with_tables(page.read_text("utf-8")) != page.read_text("utf-8")
    ] == []


def test_the_first_steps_run_as_written(quick_run, corpus, tmp_path, monkeypatch):
    """The fixtures stand in for the demo's output; `.ci/run` runs the demo itself."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(corpus, "demo/synthetic-data")
    shutil.copytree(quick_run, "demo/run")
    _demo, *lines = re.findall(r"^respiro (.*)", (ROOT / "docs/first-steps.md").read_text(), re.M)
    for line in lines:
        result = CliRunner().invoke(main, shlex.split(line, comments=True), catch_exceptions=False)
        assert result.exit_code == 0, result.output
    assert len(lines) > 5 and Path("adapted.tflite").is_file()


def test_every_record_is_shown_and_has_a_command():
    shown = {
        name
        for page in PAGES
        for names in re.findall(r"<!-- \w+: (.*) -->", page.read_text())
        for name in names.split()
    }
    assert {file.stem for file in (ROOT / "benchmarks/results").glob("*.json")} == shown
    assert shown <= set(re.findall(r"[\w-]+", (ROOT / "benchmarks/README.md").read_text()))


def test_the_architecture_page_names_files_that_exist():
    files = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs/architecture.md").read_text())
    assert files and [file for file in files if not (ROOT / "respiro_tf" / file).is_file()] == []
