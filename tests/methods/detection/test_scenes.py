import numpy as np
import pytest
import soundfile
from scipy import ndimage, signal

from respiro_tf.corpus.other_sounds import divide_sounds
from respiro_tf.corpus.read import read_corpus
from respiro_tf.methods.detection.other_sounds import OtherSounds
from respiro_tf.methods.detection.scenes import Scenes
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.recipe.load import load_recipe
from respiro_tf.recipe.schema import Augment, Rescale


def band_power(scene, low, high):
    """Each 40 ms frame's power in a band. The front end's margin is 88 samples."""
    band = signal.sosfiltfilt(
        signal.butter(4, (low, high), "bandpass", fs=4000, output="sos"), scene["samples"]
    )
    return (band[88:-88].reshape(-1, 160) ** 2).mean(axis=1)


@pytest.fixture
def draw(tmp_path):
    """Scenes of faint noise, in which every wheeze is a loud tone of 700 Hz."""
    rows, rng = ["path,patient,start,end,label"], np.random.default_rng(0)
    for number, seconds in enumerate((3, 12)):
        time = np.arange(seconds * 4000) / 4000
        tone = np.sin(2 * np.pi * 700 * time) * ((time > 1) & (time < 2))
        soundfile.write(tmp_path / f"{number}.wav", 0.3 * tone + 0.01 * rng.standard_normal(len(time)), 4000)
        rows.append(f"{number}.wav,{number},1,2,wheeze")
    (tmp_path / "data.csv").write_text("\n".join(rows))

    def draw(**settings):
        added = ("synthetic_crackles", "hard_negatives", "stethoscopes", "recorder_faults")
        settings = dict.fromkeys(added, 0) | settings
        recipe = load_recipe("detector", {f"detection.{key}": value for key, value in settings.items()})
        examples = recipe.get_task().examples(read_corpus(tmp_path / "data.csv"))
        augment = Augment(speed=Rescale(probability=1, change=0.15))
        scenes = Scenes(examples, AudioCache(examples, 4000), OtherSounds(4000), recipe, augment)
        return [scenes.draw(np.random.default_rng(seed)) for seed in range(80)]

    return draw


def test_labels_stay_on_their_sound_through_cropping_speed_and_silence(draw):
    lungs = [s for s in draw(interference=0) if np.isclose(s["weights"][:, 1], 0.3).any()]
    wrong = [np.sum((band_power(s, 560, 850) > 0.01) != (s["targets"][:, 1] > 0.5)) for s in lungs]
    assert len(lungs) > 50 and np.median(wrong) <= 1 and np.quantile(wrong, 0.9) <= 2
    assert any(not scene["samples"][:4000].any() for scene in lungs)


def test_extra_spikes_go_only_to_crops_without_crackles(draw):
    pairs = list(zip(*(draw(synthetic_crackles=1, extra_spikes=share) for share in (0, 1)), strict=True))
    changed = np.array([not np.array_equal(plain["samples"], other["samples"]) for plain, other in pairs])
    has_crackles = np.array([plain["targets"][:, 0].any() for plain, _ in pairs])
    assert has_crackles.any() and not changed[has_crackles].any() and changed[~has_crackles].mean() > 0.7


def test_interference_is_marked_where_the_scene_grows_louder(draw):
    pairs = [
        (band_power(loud, 100, 1000) / band_power(plain, 100, 1000).mean(), loud["targets"][:, 2] > 0)
        for plain, loud in zip(draw(interference=0), draw(interference=1), strict=True)
        if loud["weights"][:, 2].all()
    ]
    ratios, marked = map(np.concatenate, zip(*pairs, strict=True))
    assert (
        marked[ratios > 20].mean() > 0.95 and marked[ndimage.maximum_filter1d(ratios, 7) < 0.3].mean() < 0.02
    )


def test_a_speaker_or_a_patient_is_never_on_both_sides(tmp_path):
    for name in [f"{speaker}/{n}.wav" for speaker in "abcde" for n in range(2)] + [
        f"{patient}_{site}.wav" for patient in range(5) for site in "xy"
    ]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        soundfile.write(tmp_path / name, np.zeros(10), 4000)
    train, held = (
        {file.relative_to(tmp_path).as_posix()[0] for file in part} for part in divide_sounds(tmp_path)
    )
    assert (len(train), len(held), train & held) == (8, 2, set())
