import shutil
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from respiro_tf.audio.padding import cut_patch
from respiro_tf.audio.samples import resample
from respiro_tf.corpus.read import read_corpus
from respiro_tf.corpus.tasks import get_task
from respiro_tf.features.front_end import FrontEnd
from respiro_tf.pipeline import cache as cache_module
from respiro_tf.pipeline.batches import Batches
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.pipeline.patch_source import Item, PatchSource
from respiro_tf.pipeline.shard import Shard
from respiro_tf.recipe.load import load_recipe

TASK = get_task("sound-4")


@pytest.fixture(scope="module")
def examples(corpus):
    return TASK.examples(read_corpus(corpus))


def source_for(recipe, examples):
    return PatchSource(examples, AudioCache(examples, recipe.audio.rate), recipe, recipe.augment)


def take(recipe, examples, *, seed=0, first=0, count=3, shard=Shard()):
    batches = Batches(
        source_for(recipe, examples),
        FrontEnd.from_recipe(recipe),
        labels=TASK.labels,
        recipe=recipe,
        augment=recipe.augment,
        seed=(seed,),
        shard=shard,
    )
    return [batch["images"] for batch in batches.dataset(first).take(count).as_numpy_iterator()]


def test_a_batch_depends_on_its_seed_and_step_alone(examples):
    everything = [
        "augment={concatenate: 1, splice: 1, windows: 1, flip: 0.5, "
        "stretch: {}, pitch: {}, speed: {}, volume: {}, noise: {}, response: {}, vtlp: {}, background: {}}"
    ]
    recipe = load_recipe("quick", [*everything, "train.batch_size=8"])
    first = take(recipe, examples)
    np.testing.assert_array_equal(take(recipe, examples, first=1, count=2), first[1:])
    assert not np.array_equal(first[0], first[1])
    assert not np.array_equal(first[0], take(recipe, examples, seed=1, count=1)[0])


def test_without_augmentation_training_sees_the_patches_that_scoring_does(examples):
    recipe = load_recipe("cdnn", {"audio.rate": 4000, "patches.frames": 8})
    source = source_for(recipe, examples[:3])
    for item in source.items:
        e = item.example
        clip = soundfile.read(
            e.recording.path, start=round(e.start * 4000), stop=round(e.end * 4000), dtype="float32"
        )[0]
        np.testing.assert_array_equal(
            source.render(item, None, (), 0, source.cache), cut_patch(clip, recipe.framing, item.start)
        )


def test_a_teacher_at_another_rate_hears_the_same_stretch_of_sound(examples):
    source = source_for(load_recipe("quick", ["augment.speed={}"]), examples[:6])
    faster = AudioCache(examples[:6], 16000)
    for seed, item in enumerate(source.items):
        own, other = (source.render(item, None, {"speed"}, seed, cache) for cache in (source.cache, faster))
        envelopes = [
            np.abs(x[:10000]).reshape(100, -1).mean(axis=1) for x in (own, resample(other, 16000, 4000))
        ]
        assert np.corrcoef(*envelopes)[0, 1] > 0.98


def test_what_joining_and_stretching_add(examples):
    counts = Counter(e.label for e in examples)

    def added(*settings):
        source = source_for(
            load_recipe("quick", ["audio.seconds=8", "patches.frames=null", *settings]), examples
        )
        return Counter(item.example.label for item in source.items) - counts

    assert added("augment.splice=1") == dict.fromkeys(TASK.labels, len(examples) // 4)
    assert added("augment.concatenate=1") == {label: counts[label] for label in TASK.labels[1:]}
    assert added("augment.stretch.double=rare") == {
        label: n for label, n in counts.items() if n < len(examples) / 4
    }


def test_a_joined_sample_is_two_cycles_of_one_class(examples):
    recipe = load_recipe("resnest-splice", {"audio.rate": 4000, "audio.padding": "zero"})
    source = source_for(recipe, examples)
    item, partner = source.pick(len(source.items) - 1, np.random.default_rng(0))
    assert item.example.label == partner.label == source.items[-1].example.label
    joined = np.concatenate([source.cache.read(item.example), source.cache.read(partner)])
    patch = source.render(item, partner, (), 0, source.cache)
    np.testing.assert_array_equal(patch, np.pad(joined, (0, len(patch) - len(joined))))


def test_the_cache_is_reused_and_notices_changed_audio(corpus, tmp_path, monkeypatch):
    shutil.copytree(corpus, tmp_path / "copy")
    first = TASK.examples(read_corpus(tmp_path / "copy"))[:1]
    before = AudioCache(first, 4000).read(first[0])
    with monkeypatch.context() as patch:
        patch.setattr(cache_module, "load_recording", None)
        np.testing.assert_array_equal(AudioCache(first, 4000).read(first[0]), before)
    path = first[0].recording.path
    soundfile.write(path, -soundfile.read(path, dtype="int16")[0], 4000)
    np.testing.assert_array_equal(AudioCache(first, 4000).read(first[0]), -before)
    assert len(AudioCache(first, 8000).read(first[0])) == 2 * len(before)


def test_a_patch_shorter_than_a_cycle_still_holds_the_seam(examples):
    source = source_for(load_recipe("quick", {"augment": {}, "patches.frames": 16}), examples)
    first, second = (source.cache.read(example) for example in examples[:2])
    for seed in range(5):
        patch = source.render(Item(examples[0]), examples[1], (), seed, source.cache)
        assert np.concatenate([first[-50:], second[:50]]).tobytes() in patch.tobytes()


def test_seamless_padding_joins_cycles_without_a_step(examples, monkeypatch):
    """Only abnormal cycles are concatenated, so a click between them would give the label away."""
    source = source_for(load_recipe("respirenet"), examples)
    monkeypatch.setattr(source.cache, "read", lambda *_: np.linspace(0, 1, 3000, dtype=np.float32))
    for seed in range(5):
        patch = source.render(Item(examples[0]), examples[1], (), seed, source.cache)
        assert np.abs(np.diff(patch)).max() < 1e-3


def test_the_machines_shards_make_up_the_batch(examples):
    settings = {"train.batch_size": 10, "augment.masks": None, "augment.vtlp": {}, "augment.noise": {}}
    recipe = load_recipe("quick", settings)
    (whole,) = take(recipe, examples, count=1)
    first, second = (take(recipe, examples, count=1, shard=Shard(n, 2))[0] for n in range(2))
    np.testing.assert_allclose(first, whole[[0, 1, 2, 5, 6, 7]], atol=1e-3)
    np.testing.assert_allclose(second, whole[[3, 4, 8, 9]], atol=1e-3)


def test_a_shift_leaves_reflected_padding_without_a_seam(examples):
    source = source_for(load_recipe("quick", {"audio.padding": "reflect"}), examples)
    short = min(examples, key=source.cache.length)
    clip = source.cache.read(short)
    steps = set(np.abs(np.diff(clip))) | {0}
    for seed in range(5):
        assert set(np.abs(np.diff(source.render(Item(short), None, (), seed, source.cache)))) <= steps


@pytest.mark.parametrize(("first", "is_mixed"), [("healthy", True), ("asthma", False)])
def test_only_a_normal_sound_is_a_background(examples, first, is_mixed):
    recipe = load_recipe("quick", {"task": "custom", "labels": [first, "rub"], "augment.background": {}})
    source = source_for(recipe, [replace(examples[0], label="rub"), replace(examples[1], label=first)])
    plain, mixed = (source.render(source.items[0], None, x, 0, source.cache) for x in ((), {"background"}))
    assert np.array_equal(plain, mixed) != is_mixed


def test_smart_padding_repeats_a_window_since_it_has_no_neighbours(examples):
    settings = {"augment.windows": 1, "augment.shift": 0, "audio.smart_padding": "training"}
    source = source_for(load_recipe("quick", settings), examples)
    patch = source.render(*source.pick(-1, np.random.default_rng(0)), (), 0, source.cache)
    np.testing.assert_array_equal(patch[:4000], patch[4000:8000])
