"""The proposed range, on the figures of Table 4 of the Nocturia Impact Diary's paper."""

import pytest

from ediary.reports.thresholds import propose, smallest_distinct_improvement

#: For no change and each step of improvement: the mean, the median, and the mean's interval.
PAPER = {
    "voids": [(-8.0, -1.5, -14.65, -1.34), (-14.7, -10.6, -19.68, -9.78), (-22.0, -17.4, -27.31, -16.74)],
    "PGI-S": [(-6.0, -3.4, -9.65, -2.40), (-17.4, -14.8, -21.13, -13.74)],
    "PGI-I": [(-1.5, -0.8, -5.15, 2.22), (-8.0, -5.9, -12.55, -3.44), (-20.4, -16.7, -25.23, -15.54)],
    "interview": [(0.8, 0, -5.80, 7.31), (-8.2, -5.9, -18.21, 1.85), (-21.9, -21.2, -30.40, -13.32)],
    "item 12": [(-7.3, -5.3, -9.55, -5.01), (-18.7, -18.9, -22.06, -15.33)],
}


def categories(rows, sign=1):
    return {
        step: {"mean": sign * mean, "median": sign * median, "ci": sorted([sign * low, sign * high])}
        for step, (mean, median, low, high) in enumerate(rows)
    }


@pytest.mark.parametrize("better", [-1, 1])
def test_the_papers_table_gives_its_categories_and_about_its_range_whichever_way_the_score_runs(better):
    anchors = [categories(rows, -better) for rows in PAPER.values()]
    steps = [smallest_distinct_improvement(anchor, better) for anchor in anchors]
    assert steps == [2, 1, 2, 2, 1]  # As the table's footnote says.
    chosen = [anchor[step] for anchor, step in zip(anchors, steps, strict=True)]
    # The smallest of the ten is 14.8, and the middle two are 18.7 and 18.9. The paper chose 15 to 18.
    assert propose(chosen, better, [10.9, 5.3]) == pytest.approx((14.8, 18.8, False))


def test_no_part_of_the_range_lies_within_measurement_error():
    chosen = [{"mean": -6, "median": -4}, {"mean": -12, "median": -10}]
    assert propose(chosen, -1, [5, 2]) == (5, 8, True)
    assert propose(chosen, -1, [2, 9]) == (9, 9, True)
    assert propose([], -1, [5, 2]) is None


def test_only_an_improvement_on_the_better_side_of_no_change_counts():
    unchanged, clear = {"ci": [-2, 2]}, {"ci": [-9, -5]}
    assert (
        smallest_distinct_improvement({0: unchanged, 1: {"ci": None}, 2: {"ci": [-9, -2]}, 3: clear}, -1) == 3
    )
    assert smallest_distinct_improvement({-1: clear, 0: unchanged, 1: {"ci": [5, 9]}}, -1) is None
    assert smallest_distinct_improvement({0: {"ci": None}, 1: clear}, -1) is None
    assert smallest_distinct_improvement({1: clear}, -1) is None
