"""How a figure is printed beside its limit."""

import numpy as np
import pytest

from analytics.report import Number
from analytics.report.internal import against
from ediary.reports.describing import share_at_end


@pytest.mark.parametrize(("value", "digits"), [(0.38, 2), (0.397, 3), (0.3997, 4), (-0.39998, 5)])
def test_a_near_miss_never_prints_as_the_limit(value, digits):
    assert against(value, 0.4, missed=True) == Number(value, digits, True)


def test_other_figures_keep_two_decimals():
    assert against(0.4003, 0.4, missed=False) == Number(0.4003, 2, False)
    assert against(0.4, 0.4, missed=True) == Number(0.4, 2, True)
    assert against(None, 0.4, missed=True) == Number(None, 2, True)


def test_a_near_miss_is_not_rounded_past_its_limit():
    assert against(0.7051, 0.706, missed=True) == Number(0.7051, 3, True)


@pytest.mark.parametrize(
    ("at_floor", "of", "limit", "cell"),
    [
        (1001, 5000, 20, Number(20.02, 2, True)),
        (7, 100, 7, Number(7.0, 1, False)),  # 100 * 0.07 is a little over 7.
        (30, 100, None, Number(30.0, 1, False)),
        (0, 0, 20, Number(None, 1, False)),
    ],
)
def test_a_floor_is_marked_only_over_its_limit(at_floor, of, limit, cell):
    answers = np.array([0.0] * at_floor + [2.0] * (of - at_floor) + [np.nan])
    assert share_at_end(answers, 0, limit) == cell
