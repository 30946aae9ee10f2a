import pytest

from respiro_tf import RespiroError
from respiro_tf.recipe.load import builtin_recipes, load_recipe, to_yaml, with_epochs


@pytest.mark.parametrize("name", builtin_recipes())
def test_a_resolved_recipe_reads_back_the_same(name, tmp_path):
    recipe = load_recipe(name, {"description": "1e3"})
    (tmp_path / "other.yaml").write_text(to_yaml(recipe))
    assert load_recipe(tmp_path / "other.yaml") == recipe


def test_a_file_extends_a_recipe_and_settings_come_last(tmp_path):
    (tmp_path / "base.yaml").write_text(
        "extends: cnn-moe\nstages:\n  main: {learning_rate: 1e-3}\nseed: 010\n"
    )
    (tmp_path / "mine.yaml").write_text("extends: base.yaml\ntrain: {batch_size: 8}\n", encoding="utf-16")
    recipe = load_recipe(tmp_path / "mine.yaml", ["train.batch_size=4", "augment.mixup=null"])
    assert (recipe.name, recipe.seed, recipe.stages.main.learning_rate, recipe.stages.main.epochs) == (
        "mine",
        10,
        0.001,
        100,
    )
    assert (recipe.train.batch_size, recipe.augment.mixup, recipe.features.kind) == (4, None, "gammatone")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("train:\n  batchsize: 4", "line 2: train.batchsize: No such key. Did you mean 'batch_size'"),
        ("batch_size: 4", "Did you mean 'train.batch_size'"),
        ("seed: 1\nseed: 2", "line 2: 'seed' is given twice"),
        ("train:\n\tbalance: 1", "line 2.*not tabs"),
        ("task: sound4", "line 1: task.*Did you mean 'sound-4'"),
        ("stages: {main: {learning_rate: .nan}}", "learning_rate"),
        ("stages:\n  main:\n    learning_rate: 0,001", "line 3.*0,001"),
        ("train: {balance: 0,5}", "line 1"),
        ("model: {stochnorm: yes}", "takes no yes or no"),
        ("extends:\nseed: 1", "line 1: 'extends' is empty"),
        ("extends: mine.yaml", "extends itself"),
        ("extends: quik", "line 1.*Did you mean 'quick'"),
        ("seed: !!python/object/apply:os.getpid []", "not valid YAML"),
        ("", "a recipe is a mapping"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(RespiroError, match=message):
        load_recipe(tmp_path / "mine.yaml")


@pytest.mark.parametrize(
    ("name", "setting", "key"),
    [
        ("quick", "features.high_hz=3000", "features.high_hz"),
        ("quick", "patches.frames=4", "patches.frames"),
        ("quick", "train.batch_size=7", "train.batch_size"),
        ("cdnn", "train.validation=0", "train.select"),
        ("quick", "model.weights=imagenet", "model.weights"),
        ("quick", "model.head.hidden=[8]", "model.head.dropout"),
        ("cnn-moe", "augment.vtlp={}", "augment.vtlp"),
        ("cnn-moe", "objective.triplet={}", "augment.mixup.pairs"),
        ("triplet", "task=sound-2", "task"),
        ("triplet", "stages.devices={}", "stages.devices"),
        ("cotuning", "model.weights=none", "model.weights"),
        ("respirenet", "features.scale=db", "features.colormap"),
        ("respirenet", "audio.rate=3000", "features.high_hz"),
        ("respirenet", "augment.noise.probability=0.9", "augment.exclusive"),
        ("resnest-splice", "task=disease-3", "audio.long"),
        ("quick", "labels=[a, b]", "labels"),
        ("student", "model.stochnorm=0.5", "model.stochnorm"),
    ],
)
def test_what_cannot_work_is_refused(name, setting, key):
    with pytest.raises(RespiroError, match=f": {key}: "):
        load_recipe(name, [setting])


def test_epochs_shorten_every_stage_in_proportion():
    stages = with_epochs(load_recipe("respirenet"), 20).stages
    assert (stages.main.epochs, stages.devices.epochs) == (20, 5)


def test_letter_case_does_not_matter(tmp_path):
    (tmp_path / "quick.yaml").write_text("Extends: QUICK\nTask: Sound-4\nFEATURES: {Kind: Mel}\n")
    assert load_recipe(tmp_path / "quick.yaml", ["Description=x"]) == load_recipe("quick", ["description=x"])
