from itertools import product

import numpy as np
import pytest
from scipy import optimize, special

import analytics
from analytics import AnalysisError
from tests.analytics import simulation
from tests.analytics.figures import R, items, table

approx = pytest.approx


def thresholds(model, key="thresholds"):
    return [value for item in model.items.values() for value in getattr(item, key)]


def chances(item, logit):
    return special.softmax(np.concatenate([[0], np.cumsum(logit - np.array(item.thresholds))]))


def moment(item, logit, power):
    """The mean for a power of 1, otherwise a central moment."""
    scores = np.arange(len(item.thresholds) + 1)
    return chances(item, logit) @ (scores - (power > 1) * (chances(item, logit) @ scores)) ** power


@pytest.mark.parametrize("name", ["trial", "sparse"])
def test_the_model_agrees_with_erm(name):
    model, expected = analytics.rasch(items(name)), R["rasch"][name]
    assert model.log_likelihood == approx(expected["log_likelihood"], abs=1e-5)
    assert thresholds(model) == approx(expected["thresholds"], abs=5e-4)
    assert [item.infit for item in model.items.values()] == approx(expected["infit"], abs=1e-4)
    assert [item.outfit for item in model.items.values()] == approx(expected["outfit"], abs=1e-4)
    assert model.separation_ml == approx(expected["separation"], abs=1e-4)
    logits = {raw: model.scores[int(raw)].logit_ml for raw in expected["logits"]}
    assert logits == approx(expected["logits"], abs=5e-4)


def test_threshold_errors_agree_with_psychotools():
    errors = thresholds(analytics.rasch(items("trial")), "thresholds_se")
    assert errors == approx(R["rasch"]["trial"]["thresholds_se"], abs=1e-4)


def test_andersens_test_agrees_with_erm():
    dif = analytics.rasch(items("trial"), dif=table("trial").sex).dif
    assert [dif.chisq, dif.df, dif.p] == approx(R["rasch"]["trial"]["andersen"], rel=1e-4)


def test_warms_estimates_maximise_the_weighted_likelihood():
    model = analytics.rasch(items("sparse"))

    def loss(logit, raw):
        normaliser = -sum(np.log(chances(item, logit)[0]) for item in model.items.values())
        information = sum(moment(item, logit, 2) for item in model.items.values())
        return normaliser - raw * logit - np.log(information) / 2

    best = [optimize.minimize_scalar(loss, bounds=(-9, 9), args=(row.raw,)).x for row in model.scores]
    assert [row.logit for row in model.scores] == approx(best, abs=1e-4)


def test_fit_by_raw_score_equals_fit_by_person():
    frame = items("trial").dropna()
    model, totals = analytics.rasch(frame, class_intervals=3), frame.sum(axis=1).astype(int)
    inner = totals[(totals > 0) & (totals < 28)].sort_values()
    item, observed = model.items["q4"], frame.q4[inner.index].to_numpy()
    mean, variance, fourth = (
        np.array([moment(item, model.scores[total].logit, power) for total in inner]) for power in (1, 2, 4)
    )
    share = (len(inner) * 6 - 27) / 7
    y, v = ((observed - mean) ** 2 / variance).sum(), (fourth / variance**2 - 1).sum()
    assert item.fit_residual == approx(share * (np.log(y) - np.log(share)) / v**0.5)

    sizes = [interval.n for interval in item.intervals]
    assert sizes == approx([len(inner) / 3] * 3, rel=0.15)
    parts = np.split(np.arange(len(inner)), np.cumsum(sizes)[:-1])
    assert item.chisq == approx(
        sum((observed - mean)[part].sum() ** 2 / variance[part].sum() for part in parts)
    )
    assert (item.df, model.item_trait.df) == (2, 14)


def test_an_answer_that_nobody_chose_is_closed_up_with_a_warning():
    model = analytics.rasch(items("sparse"), answer_range=(0, 3))
    assert model.items["q3"].answers == [0, 2, 3]
    assert "Nobody chose 1 on q3, so its other answers were scored 0 to 2 in order" in model.warnings


def test_disordered_thresholds_are_flagged():
    # In R's figures for this table, the thresholds of q1 and q3 fall somewhere and those of q2 rise.
    flat = R["rasch"]["sparse"]["thresholds"]
    expected = [part != sorted(part) for part in (flat[:3], flat[3:6], flat[6:8])]
    model = analytics.rasch(items("sparse"))
    assert [model.items[item].disordered for item in ("q1", "q2", "q3")] == expected == [True, False, True]


def test_an_answer_given_only_with_a_perfect_total_is_joined_to_its_neighbour():
    frame = items("trial").dropna()
    perfect = frame.copy()
    perfect.loc[999] = [5, 4, 4, 4, 4, 4, 4]
    model = analytics.rasch(perfect, answer_range=(0, 5))
    assert thresholds(model) == approx(R["rasch"]["trial"]["thresholds"], abs=5e-4)
    assert any("highest possible total chose 5 on q1" in warning for warning in model.warnings)


def test_items_that_are_never_passed_over_each_other_have_no_finite_thresholds():
    patterns = [(1, 0, 0, 0, 0), (0, 1, 0, 0, 0), (0, 0, 1, 0, 0), (1, 1, 1, 1, 0), (1, 1, 1, 0, 1)] * 4
    with pytest.raises(AnalysisError, match=r"too sparse .* d and e"):
        analytics.rasch(dict(zip("abcde", np.transpose(patterns), strict=True)))


def test_a_group_that_lacks_an_answer_is_still_tested_with_a_warning():
    patterns = np.array(list(product(range(3), repeat=3)))
    lacking = patterns[patterns[:, 0] < 2]
    frame = dict(zip("abc", np.vstack([patterns, lacking]).T, strict=True))
    model = analytics.rasch(frame, dif=["all"] * len(patterns) + ["few"] * len(lacking))

    def uniform(rows):  # Each pattern occurs once, so the best fit makes those of one total equally likely.
        counts = np.bincount(rows.sum(axis=1))
        return -counts @ np.log(counts)

    assert model.dif.chisq == approx(2 * (uniform(patterns) + uniform(lacking) - model.log_likelihood))
    assert model.dif.groups["few"].locations is None
    assert "within the group few" in model.warnings[-1]


def test_a_single_group_fails_andersens_test_alone():
    model = analytics.rasch(items("sparse"), dif=["one"] * 30)
    assert "groups, but the complete rows have 1" in model.dif.error
    assert model.log_likelihood == approx(R["rasch"]["sparse"]["log_likelihood"])


def test_a_long_scale_recovers_its_locations():
    model = analytics.rasch(simulation.scale(np.random.default_rng(1), 1500, 60)[0])
    found = [item.location for item in model.items.values()]
    assert found == approx([*np.linspace(-1, 1, 59), 0], abs=0.2)


def test_fit_statistics_seldom_raise_a_false_alarm_in_a_small_study():
    rates = simulation.alarms(200, 10)
    assert abs(rates["residual_mean"]) < 0.2
    assert rates["residual"] <= 0.003
    assert rates["item"] <= 0.002
    assert rates["item_trait"] <= 0.05


def test_the_item_trait_test_over_rejects_in_a_large_study():
    assert simulation.alarms(5000, 6, runs=20)["item_trait"] > 0.5


@pytest.mark.parametrize(("slope", "sign"), [(0.4, 1), (2.5, -1)])
def test_the_fit_residual_finds_an_item_with_another_slope(slope, sign):
    rates = simulation.alarms(200, 10, slope)
    assert rates["residual"] > 0.9
    assert np.sign(rates["residual_mean"]) == sign


def test_the_chi_square_finds_a_flat_item():
    assert simulation.alarms(830, 6, 0.4, runs=40)["item_trait"] > 0.9
    assert simulation.alarms(1663, 6, 0.4, runs=40)["item"] > 0.9


def test_separation_estimates_the_reliability_of_the_person_estimates():
    frame, trait = simulation.scale(np.random.default_rng(1), 5000, 10)
    model = analytics.rasch(frame)
    estimates = [model.scores[total].logit for total in sum(frame.values())]
    assert model.separation == approx(np.corrcoef(estimates, trait)[0, 1] ** 2, abs=0.015)


@pytest.mark.parametrize(("shift", "least", "most"), [(0, 0.01, 0.11), (1, 0.9, 1)])
def test_andersens_test_keeps_its_level_and_finds_a_biased_item(shift, least, most):
    rng, group, rejected = np.random.default_rng(1), np.arange(500) % 2, []
    for _ in range(100):
        frame, trait = simulation.scale(rng, 500, 5)
        frame["odd"] = simulation.answers(rng, trait + shift * group)
        rejected.append(analytics.rasch(frame, dif=group).dif.p < 0.05)
    assert least <= np.mean(rejected) <= most
