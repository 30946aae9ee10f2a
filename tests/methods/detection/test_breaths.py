import numpy as np
import soundfile
from scipy import signal

from respiro_tf.corpus.read import read_corpus
from respiro_tf.methods.detection.breaths import DisturbedPatches
from respiro_tf.methods.detection.other_sounds import OtherSounds
from respiro_tf.pipeline.cache import AudioCache
from respiro_tf.recipe.load import load_recipe
from respiro_tf.recipe.schema import Augment

OTHERS = ("interference", "hard_negatives", "stethoscopes", "recorder_faults")


def test_a_made_up_wheeze_goes_only_to_breaths_labelled_wheeze(tmp_path):
    """Every recording is plain noise, so any tone has been made up."""
    rng, labels = np.random.default_rng(0), ("normal", "crackle", "wheeze")
    for label in labels:
        soundfile.write(tmp_path / f"{label}.wav", 0.01 * rng.standard_normal(9000), 4000)
    (tmp_path / "data.csv").write_text("path,label,patient\n" + "".join(f"{x}.wav,{x},{x}\n" for x in labels))
    recipe = load_recipe(
        "detector", {f"detection.{key}": 0 for key in OTHERS} | {"detection.added_events": 0.8}
    )
    examples = recipe.get_task().examples(read_corpus(tmp_path / "data.csv"))
    cache = AudioCache(examples, 4000)
    source = DisturbedPatches(examples, cache, recipe, Augment(), OtherSounds(4000))

    def has_tone(item, seed):
        power = signal.spectrogram(source.render(item, None, (), seed, cache), nperseg=512)[2][12:150]
        return np.mean(power.max(axis=0) > 0.15 * power.sum(axis=0)) > 0.15

    shares = {item.example.label: np.mean([has_tone(item, n) for n in range(200)]) for item in source.items}
    assert 0.25 < shares["wheeze"] < 0.6 and max(shares["normal"], shares["crackle"]) < 0.02
