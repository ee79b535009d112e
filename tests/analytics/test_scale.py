import numpy as np
import pandas as pd
import pytest

import analytics
from analytics import AnalysisError, InputError
from tests.analytics.figures import R, items

approx = pytest.approx


@pytest.mark.parametrize("name", ["trial", "sparse", "weekly"])
def test_reliability_and_correlations_agree_with_r(name):
    scale, expected = analytics.describe_scale(items(name), answer_range=(0, 4)), R["scale"][name]
    assert scale.n == expected["n"]
    assert [scale.alpha, *scale.alpha_ci] == approx([expected["alpha"], *expected["ci"]])
    assert [item.alpha_if_deleted for item in scale.items.values()] == approx(expected["if_deleted"])
    assert [item.corrected_pearson for item in scale.items.values()] == approx(expected["item_total"])
    assert scale.spearman == approx(np.array(expected["spearman"]))
    assert scale.eigenvalues == approx(expected["eigenvalues"])
    assert scale.half_sd == approx(expected["sd"] / 2)
    assert scale.sem == approx(expected["sd"] * (1 - expected["alpha"]) ** 0.5)
    assert analytics.cronbach_alpha(items(name)).alpha == approx(expected["alpha"])


@pytest.mark.parametrize("name", ["trial", "sparse"])
def test_polychorics_agree_with_lavaan(name):
    expected = np.array(R["scale"][name]["polychoric"])
    assert analytics.polychoric(items(name)).matrix == approx(expected, abs=1e-5)


def test_the_item_total_polyserial_agrees_with_lavaan():
    item = analytics.describe_scale(items("trial"), answer_range=(0, 4)).items["q1"]
    assert item.corrected_polyserial == approx(R["item_polyserial"], abs=1e-5)


def test_a_median_split_of_two_items_has_the_closed_form_polychoric():
    frame = {"a": [0] * 50 + [1] * 50, "b": [0] * 40 + [1] * 10 + [0] * 10 + [1] * 40}
    assert analytics.polychoric(frame).matrix[0][1] == approx(-np.cos(2 * np.pi * 0.4))


def test_sparse_polychorics_say_what_was_done():
    said = "\n".join(analytics.polychoric(items("sparse"), answer_range=(0, 3)).warnings)
    assert "Nobody chose 1 on q3" in said
    assert "empty cell of the 2 × 2 table of q4 with q5" in said
    assert "does not converge for q3 with q4" in said
    assert "not positive definite" in said


def test_ordinary_answers_need_no_warning():
    assert analytics.describe_scale(items("trial"), answer_range=(0, 4)).warnings == []


def test_an_item_is_described_from_all_its_answers():
    frame = {"a": [0, 0, 1, 3, None], "b": [1, None, None, 2, 2]}
    item = analytics.describe_items(frame, answer_range=(0, 3))["a"]
    assert (item.n, item.completion_percent, item.mean, item.median) == (4, 80, 1, 0.5)
    assert item.sd == approx(2**0.5)
    assert (item.lowest_percent, item.highest_percent) == (50, 25)
    assert [(row.answer, row.n) for row in item.frequencies] == [(0, 2), (1, 1), (2, 0), (3, 1)]


@pytest.mark.parametrize(("score", "expected"), [("sum", 7), ("mean", 3.5), ("percent", 62.5)])
def test_a_score_needs_every_item(score, expected):
    frame = pd.DataFrame({"a": [2, 1], "b": pd.array([5, None], dtype="Int64")})
    scores = analytics.scale_score(frame, answer_range=(1, 5), score=score)
    assert scores == approx([expected, np.nan], nan_ok=True)


def test_averages_have_no_ordinal_statistics_and_say_so():
    scale = analytics.describe_scale(items("weekly"), answer_range=(0, 3))
    assert (scale.ordinal, scale.polychoric, scale.items["q1"].corrected_polyserial) == (False, None, None)
    assert "do not apply to averages" in scale.warnings[0]


def test_an_item_that_runs_the_other_way_is_pointed_out():
    frame = items("trial").assign(q3=lambda frame: 4 - frame.q3)
    assert "negative for q3" in analytics.cronbach_alpha(frame).warnings[0]


def test_items_that_cancel_out_have_no_alpha():
    with pytest.raises(AnalysisError, match="total is the same"):
        analytics.cronbach_alpha({"a": [0, 1, 2], "b": [2, 1, 0]})


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        ({"a": [0, 1, 2]}, "at least two items"),
        ({"a": [0, 1, 2], "b": [0, 1]}, "differ in length"),
        ({"a": [0, 1, 2], "b": [0, "often", 1]}, "b must hold numbers"),
        ({"a": [0, 1, 2], "b": [0, np.inf, 1]}, "b holds an infinite value"),
        ({"a": [0, 1, 2], "b": [0, 1, 9]}, "Row 3, column b: 9 is outside"),
    ],
)
def test_a_faulty_frame_is_refused(frame, message):
    with pytest.raises(InputError, match=message):
        analytics.describe_scale(frame, answer_range=(0, 4))
