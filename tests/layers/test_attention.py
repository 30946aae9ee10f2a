import numpy as np
import pytest
import tensorflow as tf
from scipy.special import softmax

from respiro_tf.layers.attention import attend


def worked_in_numpy(queries, keys, values, dy):
    weights = softmax(queries @ keys.swapaxes(-1, -2), axis=-1)
    by_weight = dy @ values.swapaxes(-1, -2)
    by_logit = weights * (by_weight - (weights * by_weight).sum(-1, keepdims=True))
    gradients = by_logit @ keys, by_logit.swapaxes(-1, -2) @ queries, weights.swapaxes(-1, -2) @ dy
    return weights @ values, *gradients


@pytest.mark.parametrize(("dtype", "tolerance"), [("float32", 1e-5), ("bfloat16", 5e-2)])
@pytest.mark.parametrize(
    ("asking", "tokens", "gpus"), [(20, 20, []), (2, 300, []), (280, 300, []), (280, 300, ["a GPU"])]
)
def test_attention_and_its_gradients_follow_their_equations(
    asking, tokens, gpus, dtype, tolerance, monkeypatch
):
    monkeypatch.setattr(tf.config, "get_visible_devices", lambda kind: gpus)
    rng = np.random.default_rng(0)
    given = [tf.constant(rng.normal(size=(3, 2, n, 4)), dtype) for n in (asking, tokens, tokens, asking)]

    @tf.function(input_signature=[tf.TensorSpec((None, *x.shape[1:]), dtype) for x in given])
    def step(queries, keys, values, dy):
        with tf.GradientTape() as tape:
            tape.watch(inputs := [queries, keys, values])
            heard = attend(*inputs, training=True)
        return heard, *tape.gradient(heard, inputs, dy)

    wanted = worked_in_numpy(*(x.numpy().astype(float) for x in given))
    for ours, theirs in zip(step(*given), wanted, strict=True):
        np.testing.assert_allclose(ours.numpy().astype(float), theirs, atol=tolerance * np.abs(theirs).max())
