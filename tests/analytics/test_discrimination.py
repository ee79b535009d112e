import numpy as np
import pytest

import analytics
from tests.analytics import simulation

# The totals are 0, 3, 4, 5, 6 and 8.
SIX = {"a": [0, 0, 1, 3, 4, 4], "b": [0, 3, 3, 2, 2, 4]}


def test_the_index_compares_upper_answers_in_the_top_and_bottom_thirds():
    result = analytics.discrimination(SIX, answer_range=(0, 4))
    assert (result.upper_answer, result.bottom.cut, result.top.cut) == (3, 3, 6)
    assert [item.index for item in result.items.values()] == [1, 0]


def test_the_groups_and_the_answer_can_be_set():
    result = analytics.discrimination(SIX, answer_range=(0, 4), share=0.5, upper_answer=2)
    assert [item.index for item in result.items.values()] == pytest.approx([1, 1 / 3])


def test_each_answer_has_the_cumulative_curve_of_its_totals():
    curve = analytics.discrimination(SIX, answer_range=(0, 4)).items["b"].curves["2"]
    assert (curve.n, curve.x, curve.y) == (2, [5, 6], [0.5, 1])


def test_a_floor_that_reaches_the_top_third_stays_in_the_bottom_group():
    frame = {"a": [0] * 8 + [4], "b": [0] * 7 + [1, 4]}
    result = analytics.discrimination(frame, answer_range=(0, 4))
    assert (result.bottom.n, result.top.n, result.items["a"].index) == (7, 2, 0.5)
    assert "Both groups reach the score 0" in result.warnings[0]


def test_the_index_passes_a_sound_item_and_fails_an_unrelated_one():
    rng, passed = np.random.default_rng(1), []
    for _ in range(50):
        frame = simulation.scale(rng, 300, 10)[0] | {"noise": rng.integers(0, 5, 300)}
        items = analytics.discrimination(frame, answer_range=(0, 4)).items
        passed.append([items["odd"].index > 0.6, items["noise"].index > 0.6])
    sound, unrelated = np.mean(passed, axis=0)
    assert sound > 0.9
    assert unrelated == 0
