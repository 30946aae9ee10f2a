from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from respiro_tf.corpus.checks import annotate
from respiro_tf.corpus.types import Recording, Stated

W, C, N, B = "wheeze", "crackle", "normal", "both"


def resolved(rows):
    warnings = []
    recording = annotate(Recording("a", Path("a"), "p", stated=tuple(Stated(*r) for r in rows)), 99, warnings)
    assert [(a.start, a.end, a.label) for a in recording.annotations] == sorted(rows)
    return [(e.start, e.end, e.label) for e in recording.events], warnings


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(0, 4, W), (1, 2, C)], [(0, 1, W), (1, 2, B), (2, 4, W)]),
        ([(0, 2, "rhonchi"), (1, 3, "fine-crackle")], [(0, 1, "rhonchi"), (1, 2, B), (2, 3, "fine-crackle")]),
        ([(0, 2, W), (1, 3, N)], [(0, 1, W), (1, 3, N)]),
        ([(0, 2, W), (1, 3, W)], [(0, 1, W), (1, 3, W)]),
        ([(0, 4, N), (1, 2, "rub")], [(0, 1, N), (1, 2, "rub"), (2, 4, N)]),
        ([(0, 2, N), (0, 2, C)], [(0, 2, C)]),
        ([(0, 4, W), (1, 2, W)], [(0, 4, W)]),
        ([(0, 2, W), (0.01, 2, C)], [(0.01, 2, B)]),
    ],
)
def test_the_rule(rows, expected):
    events, (warning,) = resolved(rows)
    assert events == expected and f"overlap at {rows[1][0]} to 2 s" in warning


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(1, 5), st.sampled_from([W, C, N, B])), max_size=6))
def test_each_second_has_one_of_its_labels_and_each_overlap_a_warning(draws):
    rows = [(start, start + length, label) for start, length, label in draws]
    events, warnings = resolved(rows)
    assert all(first[1] <= second[0] for first, second in pairwise(events))
    assert len(warnings) == sum(a[0] < b[1] and b[0] < a[1] for n, a in enumerate(rows) for b in rows[:n])
    for second in range(18):
        before, after = ({label for s, e, label in found if s <= second < e} for found in (rows, events))
        assert bool(after) == bool(before) and after <= before | ({B} if {W, C} <= before else set())
        assert after == {B} or N in before or not {W, C} <= before
