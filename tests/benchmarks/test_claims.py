import pytest

from benchmarks.scores.claims import verdict


@pytest.mark.parametrize(
    ("low", "high", "claimed", "said"),
    [
        (-0.03, 0.012, 0.01, "Inconclusive"),
        (-0.03, 0.012, None, "Inconclusive"),
        (-0.03, 0.008, 0.01, "Less than claimed"),
        (-0.03, -0.001, 0.01, "A loss"),
        (0.002, 0.03, 0.01, "A gain"),
        (0.002, 0.008, 0.01, "A gain, less than claimed"),
    ],
)
def test_a_verdict_says_only_what_the_interval_allows(low, high, claimed, said):
    assert verdict(low, high, claimed) == said
