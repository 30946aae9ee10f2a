"""What outdates a benchmark's stored result, and what does not."""

import shutil

import pytest
from helpers import write_audio

from benchmarks.scores import provenance
from benchmarks.scores.provenance import code_digest, result_key
from respiro_tf.corpus.read import read_corpora
from respiro_tf.recipe.load import load_recipe

PROGRAM = {
    "app/__init__.py": "",
    "app/train.py": 'from app import steps\ndef train():\n    """Trains."""\n    import app.late.loss\n',
    "app/steps.py": "RATE = 1  # Tried.\n",
    "app/late/__init__.py": "",
    "app/late/loss.py": "WEIGHT = 2\n",
    "app/page.py": "from app.train import train\n",
}


@pytest.mark.parametrize(
    ("file", "old", "new", "counts"),
    [
        ("app/steps.py", "1", "2", True),
        ("app/late/loss.py", "2", "3", True),
        ("app/late/__init__.py", "", "SEED = 1", True),
        ("app/steps.py", "1  # Tried.", "(\n    1\n)", False),
        ("app/train.py", "Trains.", "Fits.", False),
        ("app/page.py", "import train", "import train as fit", False),
    ],
)
def test_only_imported_code_counts(file, old, new, counts, tmp_path):
    for root, files in (("before", PROGRAM), ("after", PROGRAM | {file: PROGRAM[file].replace(old, new)})):
        for name, text in files.items():
            (tmp_path / root / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / root / name).write_text(text)
    before, after = (code_digest(["app.train"], root=tmp_path / root) for root in ("before", "after"))
    assert (before != after) == counts


def test_a_misspelt_module_is_refused():
    with pytest.raises(ModuleNotFoundError, match="trainig"):
        code_digest(["respiro_tf.trainig"])


@pytest.mark.parametrize(("recipe", "backbone"), [("quick", "quick"), ("detector", "compact")])
def test_a_recipe_counts_its_own_parts_and_not_the_page(recipe, backbone, monkeypatch):
    counted = set()
    monkeypatch.setattr(provenance, "code_digest", lambda *x: counted.update(provenance.imported_code(*x)))
    result_key(load_recipe(recipe), [])
    names = {name.removeprefix("respiro_tf.") for name in counted}
    assert {"training.engine.stepper", "evaluation.scores", f"models.backbones.{backbone}"} <= names
    assert not {"web", "report", "export.write", "models.backbones.gru"} & names
    assert ("methods.detection.loss" in names) == (recipe == "detector")


def test_the_key_follows_the_data_but_not_its_place(corpus, tmp_path):
    copy, noise = shutil.copytree(corpus, tmp_path / "copy"), tmp_path / "noise"
    write_audio(noise / "fan.wav")
    recipe = load_recipe("quick", {"augment.noise.folder": str(noise)})

    def key(data=copy):
        return result_key(recipe, read_corpora([data]))

    keys = [key()]
    assert keys == [key(corpus)]
    first, second, *_ = sorted(copy.glob("*.wav"))
    first.write_bytes(first.read_bytes()[:-4] + b"\1\2\3\4")
    keys.append(key())
    labels = second.with_suffix(".txt")
    labels.write_text("".join(labels.read_text().splitlines(keepends=True)[1:]))
    keys.append(key())
    write_audio(noise / "door.wav")
    assert len({*keys, key()}) == 4
