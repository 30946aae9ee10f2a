import numpy as np
import pytest

from respiro_tf.pipeline.sampler import Sampler, TripletSampler
from respiro_tf.pipeline.weights import item_weights
from respiro_tf.recipe.schema import Mixup, Train

CLASSES = np.repeat([0, 1, 2], [160, 30, 10])


def draw(sampler, steps):
    return np.stack([sampler.batch(step) for step in range(steps)])


def test_without_balance_each_pass_sees_every_item_once():
    first, second = draw(Sampler(CLASSES, batch_size=20, mixup=None, seed=(0,)), 20).reshape(2, -1)
    assert sorted(first) == sorted(second) == list(range(200))
    assert list(first) != list(second)


@pytest.mark.parametrize(("balance", "shares"), [(1, [1, 1, 1]), (0.5, np.sqrt([160, 30, 10]))])
def test_balance_sets_the_classes_shares(balance, shares):
    weights = item_weights(CLASSES, Train(balance=balance))
    drawn = CLASSES[draw(Sampler(CLASSES, batch_size=20, weights=weights, mixup=None, seed=(0,)), 500)]
    np.testing.assert_allclose(
        np.bincount(drawn.flat) / drawn.size, np.divide(shares, sum(shares)), atol=0.02
    )


def test_cycles_are_mixed_normal_with_abnormal():
    sampler = Sampler(CLASSES, batch_size=8, mixup=Mixup(pairs="normal-abnormal"), seed=(0,))
    drawn = CLASSES[draw(sampler, 50)]
    assert (drawn[:, :4] == 0).all() and (drawn[:, 4:] > 0).all()


def test_triplets_follow_the_paper():
    items = draw(TripletSampler(CLASSES, batch_size=8, seed=(0,)), 100)
    anchor, positive, negative = np.moveaxis(CLASSES[items], -1, 0)
    assert (anchor == positive).all() and (items[..., 0] != items[..., 1]).all()
    assert ((anchor == 0) == (negative > 0)).all()
    assert ((anchor[:, :4] == 0) == (anchor[:, 4:] == 0)).all()
    assert (anchor[:, :4] * anchor[:, 4:] == 2).any(), "a crackle is sometimes mixed with a wheeze"


def test_even_devices_makes_each_half_abnormal_and_keeps_its_share():
    devices = np.array(["a", "b", "b"])[np.arange(200) % 3]
    devices[:20] = "c"
    weights = item_weights(CLASSES, Train(even_devices=True, balance=0.5), devices=devices)
    for device, abnormal in (("a", 0.5), ("b", 0.5), ("c", 0)):
        among = devices == device
        assert weights[among].sum() / weights.sum() == pytest.approx(among.mean())
        assert np.average(CLASSES[among] > 0, weights=weights[among]) == pytest.approx(abnormal)


def test_even_patients_moves_weight_within_a_class():
    patients = ["many"] * 9 + ["one", "", "", "many"]
    weights = item_weights(np.array([0] * 12 + [1]), Train(even_patients=0.5), patients=patients)
    np.testing.assert_allclose([weights[:9].sum(), *weights[9:]], [7.5, 2.5, 1, 1, 1])
