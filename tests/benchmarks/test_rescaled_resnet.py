import numpy as np
import pytest

from benchmarks.scores.rescaled_resnet import with_fresh_sizes, with_larger_features

NORMS = {f"{block}.conv{n}": f"{block}.bn{n}" for block in (0, 1) for n in (1, 2)}
NORMS["0.downsample.0"] = "0.downsample.1"


def last_stage(tensors, x):
    """A ResNet-18's last two blocks and its classifier, on one place of a map."""

    def normed(name, x):
        weight, bias, mean, variance = (
            tensors[f"layer4.{NORMS[name]}.{part}"]
            for part in ("weight", "bias", "running_mean", "running_var")
        )
        return (tensors[f"layer4.{name}.weight"][:, :, 0, 0] @ x - mean) / np.sqrt(variance) * weight + bias

    for block, shortcut in ((0, lambda x: normed("0.downsample.0", x)), (1, lambda x: x)):
        x = (shortcut(x) + normed(f"{block}.conv2", normed(f"{block}.conv1", x).clip(0))).clip(0)
    return x, tensors["fc.weight"] @ x


def test_rescaling_keeps_the_logits():
    rng = np.random.default_rng(0)
    before = {"fc.weight": rng.normal(size=(3, 8))}
    for conv, norm in NORMS.items():
        before[f"layer4.{conv}.weight"] = rng.normal(0, 3, (8, 8, 1, 1))
        for part in ("weight", "bias", "running_mean", "running_var"):
            before[f"layer4.{norm}.{part}"] = rng.uniform(0.5, 2, 8)
    after, x = with_larger_features(with_fresh_sizes(before)), rng.normal(size=8)
    (features, logits), (larger, same) = last_stage(before, x), last_stage(after, x)
    np.testing.assert_allclose(same, logits, rtol=1e-5)
    assert features.any() and larger == pytest.approx(4 * features, rel=1e-5)
    assert np.mean(after["layer4.1.conv1.weight"] ** 2) == pytest.approx(2 / 8)
