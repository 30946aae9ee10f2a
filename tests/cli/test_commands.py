import csv
import json
import logging
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile
import yaml
from click.testing import CliRunner
from helpers import write_audio
from respiro_cli.main import main
from respiro_cli.output import say_each_once

from respiro_tf.corpus.labels import audacity
from respiro_tf.recipe.load import load_recipe


def respiro(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


def test_recipes():
    assert "cnn-moe-disease" in respiro("recipes").stdout
    assert yaml.safe_load(respiro("recipes", "cnn-moe", "--set", "seed=3").stdout)["seed"] == 3


def test_inspect(corpus):
    summary = json.loads(respiro("data", "inspect", corpus, "--json").stdout)
    assert (summary["recordings"], summary["patients"], summary["events"]) == (16, 16, 96)
    assert "SyntheticA" in respiro("data", "inspect", corpus).stdout


def test_train_passes_its_flags_on(corpus, quick_run, tmp_path):
    flags = [
        "--task",
        "sound-2",
        "--split",
        "patient:2/4",
        "--seed",
        3,
        "--epochs",
        1,
        "--weights",
        quick_run,
        "--teacher",
        quick_run,
    ]
    result = respiro(
        "train", "quick", "--data", corpus, "--out", tmp_path, "--set", "train.batch_size=8", *flags
    )
    recipe = load_recipe(tmp_path / "recipe.yaml")
    assert (recipe.task, recipe.split, recipe.seed, recipe.stages.main.epochs) == (
        "sound-2",
        "patient:2/4",
        3,
        1,
    )
    assert (recipe.model.weights, *recipe.objective.distill.teachers) == (str(quick_run),) * 2
    assert (
        "MACs" in result.stdout
        and "validation: score" in result.stderr
        and "teacher or source run has heard" in result.stderr
    )
    assert (
        "shares-patients"
        in json.loads(respiro("evaluate", tmp_path, "--data", corpus, "--json").stdout)["marks"]
    )


def test_evaluate_has_the_promised_fields(quick_run, corpus):
    scores = json.loads(respiro("evaluate", quick_run, "--data", corpus, "--json").stdout)
    promised = "task split part n labels confusion specificity sensitivity score harmonic_score "
    promised += "macro_f1 kappa score_ci95 by_device"
    assert set(promised.split()) <= set(scores)
    assert set(scores["baselines"]) == {"always_normal", "device_only"}
    assert f"Score {scores['score']:.3f}" in respiro("evaluate", quick_run, "--data", corpus).stdout


def test_one_bad_file_does_not_stop_the_others(quick_run, corpus, tmp_path):
    good, bad = min(corpus.glob("*.wav")), tmp_path / "empty.wav"
    bad.touch()
    result = respiro("predict", bad, good, "--model", quick_run, "--events", "--json")
    failed, found = json.loads(result.stdout)
    assert (failed["label"], failed["duration"]) == ("unusable", None)
    assert (result.exit_code, "empty.wav" in result.stderr, found["file"]) == (1, True, str(good))
    assert list(found["events"][0]) == ["start", "end", "label", "probabilities", "pitch_hz", "phase"]
    rows = list(
        csv.DictReader(
            respiro("predict", good, "--model", quick_run, "--events", "--csv").stdout.splitlines()
        )
    )
    assert [row["label"] for row in rows if row["unit"] == "event"] == [
        event["label"] for event in found["events"]
    ]


@pytest.mark.parametrize(
    "words",
    [
        ["--help"],
        ["recipes"],
        ["train", "quick", "--data", "x", "--out", "y", "--set", "sed=1"],
        ["train", "quick", "--data", "x", "--out", "y"],
    ],
)
def test_help_and_mistakes_need_no_tensorflow(words, tmp_path):
    code = "import atexit, sys; from respiro_cli.main import main; "
    code += "atexit.register(lambda: print('tensorflow' in sys.modules)); main()"
    done = subprocess.run([sys.executable, "-c", code, *words], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "False"
    assert (done.returncode, len(done.stderr.splitlines())) == ((1, 1) if "train" in words else (0, 0))


def test_the_bundled_model_needs_no_tensorflow_and_writes_labels(corpus, tmp_path):
    code = "import atexit, sys; from respiro_cli.main import main; "
    code += "atexit.register(lambda: print('tensorflow' in sys.modules, file=sys.stderr)); main()"
    words = ["predict", corpus, "--json", "--audacity", tmp_path / "labels"]
    done = subprocess.run([sys.executable, "-c", code, *words], capture_output=True, text=True)
    results = json.loads(done.stdout)
    assert (len(results), done.stderr) == (16, "False\n")
    busiest = max(results, key=lambda result: len(result["events"]))
    labels = audacity.read(tmp_path / "labels" / f"{Path(busiest['file']).stem}.txt", [])[0].stated
    assert [(e.start, e.label) for e in labels] == [(e["start"], e["label"]) for e in busiest["events"]] != []
    assert "already exists" in respiro(*words).stderr


def test_labels_of_files_with_one_name_stay_apart_and_silence_is_not_normal(tmp_path):
    for folder, name, seconds in (("a", "chest.wav", 2), ("b", "chest.flac", 3)):
        (tmp_path / "ward" / folder).mkdir(parents=True)
        soundfile.write(tmp_path / "ward" / folder / name, [0.0] * 4000 * seconds, 4000)
    (tmp_path / "notes.html").write_text("mine")
    words = ["predict", tmp_path / "ward", "--audacity", tmp_path / "labels"]
    assert "not one of our reports" in respiro(*words, "--report", tmp_path / "notes.html").stderr
    respiro(*words)
    found = [audacity.read(tmp_path / "labels" / folder / "chest.txt", [])[0].stated for folder in "ab"]
    assert [(event.end, event.label) for (event,) in found] == [(2, "unusable"), (3, "unusable")]


def test_export_reports_what_quantising_loses(quick_run, corpus, tmp_path):
    result = respiro(
        "export",
        quick_run,
        "--format",
        "litert",
        "--quantize",
        "--out",
        tmp_path / "m.tflite",
        "--data",
        corpus,
    )
    score = json.loads((quick_run / "run.json").read_text())["validation_score"]
    assert f"{score:.3f} before, {score:.3f} after, 0.000 lost" in result.stdout


def test_a_repeated_warning_is_dropped_only_until_the_next_command(capsys):
    def warned(*names):
        for name in names:
            logging.getLogger("respiro_tf.corpus").warning("%s is empty.", name)
        return capsys.readouterr().err.splitlines()

    respiro("--help")
    say_each_once()
    assert warned("a", "b", "a") == ["Warning: a is empty.", "Warning: b is empty."]
    respiro("--help")
    assert warned("a", "a") == ["Warning: a is empty."] * 2


@pytest.mark.parametrize("command", ["crossval", "sweep"])
def test_studies_take_unlabelled_audio_as_normal(command, tmp_path):
    """With normal examples the folds can be planned, and only the used --out is refused."""
    for number in range(12):
        write_audio(file := tmp_path / f"ward/p{number}.wav")
        if number % 2:
            file.with_suffix(".txt").write_text("0.2\t1.5\twheeze\n")
    (tmp_path / "one.yaml").write_text("recipe: quick\nvary: [{plain: {}}]")
    recipe = "quick" if command == "crossval" else tmp_path / "one.yaml"
    words = [command, recipe, "--data", tmp_path / "ward", "--folds", 2, "--out", tmp_path]
    assert "has only wheeze examples" in respiro(*words).stderr
    assert "not an empty folder" in respiro(*words, "--unlabelled-as-normal").stderr
