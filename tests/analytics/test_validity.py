"""Correlations, known groups, retest, change and ROC."""

import numpy as np
import pytest

import analytics
from analytics import AnalysisError, InputError
from tests.analytics.figures import R, table

TRIAL = table("trial")


def approx(expected):
    return pytest.approx(expected, rel=1e-7, abs=1e-300)


def test_correlations_agree_with_r():
    pearson = analytics.correlation(TRIAL.before, TRIAL.after, method="pearson")
    assert [pearson.r, pearson.p, *pearson.ci] == approx(R["pearson"])
    spearman = analytics.correlation(TRIAL.before, TRIAL.after)
    assert (spearman.n, [spearman.r, spearman.p]) == (232, approx(R["spearman"]))
    polyserial = analytics.correlation(TRIAL.before, TRIAL.grade, method="polyserial")
    assert polyserial.r == pytest.approx(R["polyserial"], abs=1e-5)


@pytest.mark.parametrize(("rho", "least", "most"), [(0, 0.025, 0.08), (0.45, 0.9, 1)])
def test_the_polyserial_test_keeps_its_level_and_finds_a_correlation(rho, least, most):
    rng, rejected = np.random.default_rng(1), []
    for x, noise in rng.normal(size=(400, 2, 100)):
        grade = np.digitize(rho * x + (1 - rho**2) ** 0.5 * noise, [0, 1])
        rejected.append(analytics.correlation(x, grade, method="polyserial").p < 0.05)
    assert least <= np.mean(rejected) <= most


def test_spearmans_interval_covers_the_true_value():
    true = 6 / np.pi * np.arcsin(0.6 / 2)  # of a bivariate normal with a correlation of 0.6
    samples = np.random.default_rng(1).normal(size=(1000, 2, 60))
    intervals = [analytics.correlation(x, 0.6 * x + 0.8 * noise).ci for x, noise in samples]
    assert 0.93 <= np.mean([lower < true < upper for lower, upper in intervals]) <= 0.975


def test_a_constant_column_has_no_correlation():
    with pytest.raises(AnalysisError, match="second column has the same value in all 3"):
        analytics.correlation([1, 2, 3, None], [5, 5, 5, 6])


def test_two_groups_agree_with_r_and_are_in_its_order():
    result = analytics.known_groups(TRIAL.before, TRIAL.sex)
    assert list(result.groups) == ["female", "Male"]
    assert [result.t, result.p, *result.pairs[0].ci] == approx(R["sex"]["pooled"])
    assert [result.welch_p, result.mann_whitney_p] == approx([R["sex"]["welch"], R["sex"]["mann_whitney"]])


def test_several_groups_agree_with_r():
    result, expected = analytics.known_groups(TRIAL.before, TRIAL.grade), R["grade"]
    assert list(result.groups) == ["1", "2", "3", "4"]
    assert [result.f, result.p, result.kruskal_p] == approx([*expected["anova"], expected["kruskal"]])
    assert [pair.p for pair in result.pairs] == approx(expected["pairs"])
    assert [pair.p_holm for pair in result.pairs] == approx(expected["holm"])


def test_the_effect_size_is_first_less_second_over_the_pooled_sd():
    assert analytics.known_groups([0, 2, 4, 5, 7, 9], [2, 2, 2, 10, 10, 10]).effect_size == -2.5


@pytest.mark.parametrize(("cut", "low"), [("median", 3), (3, 2)])
def test_low_is_at_or_below_the_median_but_below_a_number(cut, low):
    result = analytics.known_groups([1, 2, 4, 8, 9, None], [1, 2, 3, 4, 5, 100], cut=cut)
    assert (result.cut, result.groups["low"].n) == (3, low)


def test_a_mean_of_days_is_rounded_before_it_meets_a_cut():
    assert 8 / 3 - 5 / 3 < 1
    assert analytics.known_groups([1, 2, 3, 5], [0, 0, 8 / 3 - 5 / 3, 2], cut=1).groups["high"].n == 2
    best = analytics.roc([5 / 3 - 8 / 3, -1, 0, 0], [1, 1, 0, 0], direction="lower").youden
    assert (best.cut, best.sensitivity) == (-1, 1)


def test_a_group_of_one_stays_in_the_anova():
    result = analytics.known_groups([1, 2, 3, 6], ["a", "a", "a", "b"])
    assert (result.f, result.df) == (approx(12), (1, 2))
    assert (result.groups["b"].mean, result.groups["b"].sd, result.welch_p) == (6, None, None)
    assert "group of one" in result.warnings[0]


def test_one_group_cannot_be_compared():
    with pytest.raises(AnalysisError, match="one group, low"):
        analytics.known_groups([1, 2, 3], [0, 0, 0], cut="median")


def test_retest_agrees_with_r():
    result, expected = analytics.retest(TRIAL.before, TRIAL.after), R["retest"]
    assert [result.icc, *result.icc_ci] == approx(expected["icc"])
    assert [result.ccc, *result.ccc_ci] == approx(expected["ccc"])
    assert [result.t, result.p] == approx(expected["paired"][:2])
    mean = np.mean(expected["paired"][2:])
    assert list(result.limits_of_agreement) == approx([mean + z * expected["sd"] for z in (-1.96, 1.96)])


def test_retest_leaves_out_a_pair_with_one_score():
    result = analytics.retest([1, 2, 3, 4, 5, 3], [2, 2, 4, 5, 5, None])
    assert (result.n, round(result.icc, 4)) == (5, 0.8824)
    assert [(point.mean, point.difference) for point in result.points][:2] == [(1.5, 1), (2, 0)]


def test_perfect_agreement_has_no_test_or_interval():
    result = analytics.retest([1, 2, 4], [1, 2, 4])
    assert (result.icc, result.icc_ci, result.ccc_ci, result.p) == (1, None, None, None)
    assert len(result.warnings) == 3


def test_change_agrees_with_r():
    result = analytics.anchored_change(TRIAL.before, TRIAL.after, TRIAL.anchor)
    assert result.anchor_spearman == approx(R["change"]["spearman"])
    assert list(result.categories) == list(R["change"]["categories"]) == ["-2", "-1", "0", "1", "2"]
    for name, category in result.categories.items():
        assert [category.t, category.p, *category.ci] == approx(R["change"]["categories"][name])


def test_change_reproduces_the_nocturia_papers_arithmetic():
    spread = np.arange(73) - 36
    change = -14.73 + 21.22 * spread / spread.std(ddof=1)
    category = analytics.anchored_change(np.zeros(73), change, np.ones(73)).categories["1"]
    assert np.round([*category.ci, category.effect_size], 2).tolist() == [-19.68, -9.78, -0.69]
    assert category.effect == "moderate"


def test_an_anchor_category_of_one_is_described():
    result = analytics.anchored_change([5, 5, 5, 5], [1, 4, 6, 6], [-1, 0, 0, 0])
    lone, curve = result.categories["-1"], result.categories["0"].curve
    assert (lone.n, lone.mean, lone.sd, lone.p) == (1, -4, None, None)
    assert (curve.x, curve.y) == ([-1, 1], [1 / 3, 1])
    assert "category of one" in result.warnings[0]


def test_roc_agrees_with_proc():
    result = analytics.roc(TRIAL.after - TRIAL.before, TRIAL.better, direction="lower")
    assert [result.auc_ci[0], result.auc, result.auc_ci[1]] == approx(R["roc"]["area"])
    for name in ("youden", "closest"):
        best = getattr(result, name)
        # pROC cuts halfway between two whole numbers.
        assert [best.cut + 0.5, best.specificity, best.sensitivity] == approx(R["roc"][name])


def test_of_tied_cuts_the_more_sensitive_is_chosen():
    result = analytics.roc([1, 2, 3, 4], [0, 1, 0, 1], direction="higher")
    assert (result.youden.cut, result.closest.cut, result.balanced.cut) == (2, 2, 3)
    assert (result.auc, result.mean_cut) == (0.75, approx(7 / 3))
    assert [(point.cut, point.sensitivity, point.specificity) for point in result.points] == [
        (4, 0.5, 1),
        (3, 0.5, 0.5),
        (2, 1, 0.5),
        (1, 1, 0),
    ]


def test_roc_needs_events_that_are_0_or_1_and_some_of_each():
    with pytest.raises(AnalysisError, match="None of the 3 complete rows have the event"):
        analytics.roc([1, 2, 3], [0, 0, 0], direction="higher")
    with pytest.raises(InputError, match="0 or 1, not 2"):
        analytics.roc([1, 2, 3], [0, 1, 2], direction="higher")
