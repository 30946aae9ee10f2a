import numpy as np
import pytest

from respiro_tf.pipeline.sampler import Sampler, TripletSampler
from respiro_tf.recipe.schema import Mixup

CLASSES = np.repeat([0, 1, 2], [160, 30, 10])


def draw(sampler, steps):
    return np.stack([sampler.batch(step) for step in range(steps)])


def test_without_balance_each_pass_sees_every_item_once():
    first, second = draw(Sampler(CLASSES, batch_size=20, balance=0, mixup=None, seed=(0,)), 20).reshape(2, -1)
    assert sorted(first) == sorted(second) == list(range(200))
    assert list(first) != list(second)


@pytest.mark.parametrize(("balance", "shares"), [(1, [1, 1, 1]), (0.5, np.sqrt([160, 30, 10]))])
def test_balance_sets_the_classes_shares(balance, shares):
    drawn = CLASSES[draw(Sampler(CLASSES, batch_size=20, balance=balance, mixup=None, seed=(0,)), 500)]
    np.testing.assert_allclose(
        np.bincount(drawn.flat) / drawn.size, np.divide(shares, sum(shares)), atol=0.02
    )


def test_cycles_are_mixed_normal_with_abnormal():
    sampler = Sampler(CLASSES, batch_size=8, balance=0, mixup=Mixup(pairs="normal-abnormal"), seed=(0,))
    drawn = CLASSES[draw(sampler, 50)]
    assert (drawn[:, :4] == 0).all() and (drawn[:, 4:] > 0).all()


def test_triplets_follow_the_paper():
    items = draw(TripletSampler(CLASSES, batch_size=8, balance=0, seed=(0,)), 100)
    anchor, positive, negative = np.moveaxis(CLASSES[items], -1, 0)
    assert (anchor == positive).all() and (items[..., 0] != items[..., 1]).all()
    assert ((anchor == 0) == (negative > 0)).all()
    assert ((anchor[:, :4] == 0) == (anchor[:, 4:] == 0)).all()
    assert (anchor[:, :4] * anchor[:, 4:] == 2).any(), "a crackle is sometimes mixed with a wheeze"


def test_even_devices_makes_each_half_abnormal_and_keeps_its_share():
    devices = np.arange(200) % 4 // 3 * (CLASSES != 1)
    items = draw(Sampler(CLASSES, batch_size=20, balance=0, mixup=None, seed=(0,), devices=devices), 1000)
    for device in (0, 1):
        among = devices[items] == device
        assert among.mean() == pytest.approx((devices == device).mean(), abs=0.02)
        assert (CLASSES[items][among] > 0).mean() == pytest.approx(0.5, abs=0.02)
