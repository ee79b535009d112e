import numpy as np
import pytest

import analytics
from analytics import AnalysisError, InputError
from tests.analytics.figures import R, items

approx = pytest.approx

TWO = {
    "factors": {"night": ["q1", "q2", "q3", "q4"], "morning": ["q5", "q6", "q7", "q4"]},
    "residual_pairs": [("q1", "q2")],
}


def fitted(case):
    name, estimator, model = case.split()
    return analytics.cfa(items(name), estimator=estimator, **(TWO if model == "two" else {}))


def with_correlations(matrix, people=200):
    """Columns whose sample correlations are exactly these."""
    noise = np.random.default_rng(1).normal(size=(people, len(matrix)))
    columns = np.linalg.cholesky(matrix) @ np.linalg.qr(noise - noise.mean(axis=0))[0].T
    return {f"q{i + 1}": column for i, column in enumerate(columns)}


@pytest.mark.parametrize("case", R["cfa"])
def test_fit_agrees_with_lavaan(case):
    fit, expected = fitted(case), R["cfa"][case]["indices"]
    assert fit.df == expected["df"]
    assert fit.chisq == approx(expected["chisq"], rel=1e-4)
    assert fit.p == approx(expected["pvalue"], rel=2e-3, abs=1e-14)
    keys = ["cfi", "tli", "rmsea", "rmsea.ci.lower", "rmsea.ci.upper", "srmr"]
    ours = [fit.cfi, fit.tli, fit.rmsea, *fit.rmsea_ci, fit.srmr]
    assert ours == approx([expected[key] for key in keys], abs=1e-4)
    assert fit.rmr == (approx(expected["rmr"], abs=1e-5) if "ML" in case else None)


@pytest.mark.parametrize("case", R["cfa"])
def test_standardised_estimates_and_errors_agree_with_lavaan(case):
    fit, expected = fitted(case), R["cfa"][case]
    ours = {
        f"{f} =~ {item}": value for f, loadings in fit.factors.items() for item, value in loadings.items()
    }
    ours |= {" ~~ ".join(pair.between): pair for pair in fit.factor_correlations + fit.residual_correlations}
    assert {key: value.estimate for key, value in ours.items()} == approx(expected["estimates"], abs=1e-4)
    assert {key: value.se for key, value in ours.items()} == approx(expected["errors"], abs=1e-4)


@pytest.mark.parametrize("case", R["cfa"])
def test_modification_indices_agree_with_lavaan(case):
    fit, expected = fitted(case), R["cfa"][case]["modifications"]
    ours = {" ~~ ".join(gain.items): gain.index for gain in fit.modifications}
    ours |= {f"{gain.factor} =~ {gain.item}": gain.index for gain in fit.cross_loadings}
    assert {key: ours[key] for key in expected} == approx(expected, rel=1e-3, abs=1e-3)
    assert all(index < 1e-6 for key, index in ours.items() if key not in expected)
    largest = max(index for key, index in expected.items() if "~~" in key)
    assert fit.largest_modification.index == approx(largest, rel=1e-3)


def test_an_item_on_two_factors_keeps_both_loadings():
    fit, expected = fitted("trial ML two"), R["cfa"]["trial ML two"]["estimates"]
    both = [expected["night =~ q4"], expected["morning =~ q4"]]
    assert [fit.loadings["q4"], fit.loadings["q4.1"]] == approx(both, abs=1e-4)


def test_a_negative_variance_is_reported_with_its_loading():
    fit = analytics.cfa(with_correlations([[1, 0.8, 0.8], [0.8, 1, 0.5], [0.8, 0.5, 1]]), estimator="ML")
    assert fit.loadings["q1"] == approx((0.8 * 0.8 / 0.5) ** 0.5)
    assert "q1 has a negative residual variance (-0.280)" in fit.warnings[0]
    assert (fit.df, fit.p, fit.largest_modification) == (0, None, None)


def test_ml_does_not_depend_on_the_items_units():
    frame = items("weekly").assign(q1=lambda frame: frame.q1 * 1e5, q2=lambda frame: frame.q2 / 1e3)
    expected = R["cfa"]["weekly ML one"]["indices"]["chisq"]
    assert analytics.cfa(frame, estimator="ML").chisq == approx(expected)


def test_wlsmv_says_when_its_polychorics_are_not_positive_definite():
    assert any("not positive definite" in warning for warning in fitted("sparse WLSMV one").warnings)


def test_wlsmv_is_refused_for_averages():
    with pytest.raises(AnalysisError, match="WLSMV needs whole-number answers"):
        analytics.cfa(items("weekly"), estimator="WLSMV")


def test_a_copied_item_is_named():
    with pytest.raises(AnalysisError, match="q1 and copy determine each other"):
        analytics.cfa(items("trial").assign(copy=lambda frame: frame.q1), estimator="ML")


def test_a_model_with_more_parameters_than_data_is_not_fitted():
    with pytest.raises(AnalysisError, match="-1 degrees of freedom"):
        analytics.cfa(items("trial")[["q1", "q2"]], estimator="ML")


def test_a_model_that_the_data_cannot_identify_is_not_reported():
    everything = list(items("trial"))
    with pytest.raises(AnalysisError, match="not identified"):
        analytics.cfa(items("trial"), estimator="ML", factors={"a": everything, "b": everything})


def test_a_model_with_no_solution_is_not_reported():
    # One factor cannot give three correlations whose product is negative.
    frame = with_correlations([[1, 0.4, 0.4], [0.4, 1, -0.2], [0.4, -0.2, 1]])
    with pytest.raises(AnalysisError, match=r"did not converge.* q1"):
        analytics.cfa(frame, estimator="ML")


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"factors": {"a": ["q1", "q9"]}}, "names q9"),
        ({"factors": {"a": ["q1"]}}, "two or more items"),
        ({"residual_pairs": [("q1", "q1")]}, "two different items"),
        ({"residual_pairs": [("q1", "q2"), ("q2", "q1")]}, "listed twice"),
        ({"estimator": "GLS"}, "GLS"),
    ],
)
def test_a_senseless_model_is_refused(model, message):
    with pytest.raises(InputError, match=message):
        analytics.cfa(items("trial"), **{"estimator": "ML"} | model)


def test_repeating_every_row_scales_the_wlsmv_statistics_as_theory_says():
    # Five copies span more than one batch of people. Errors shrink with √(n − 1); estimates stay.
    frame, expected = items("trial").dropna(), R["cfa"]["trial WLSMV one"]
    fit = analytics.cfa(frame.loc[frame.index.repeat(5)], estimator="WLSMV")
    assert list(fit.loadings.values()) == approx(list(expected["estimates"].values()), abs=1e-4)
    errors = np.array(list(expected["errors"].values())) * (234 / 1174) ** 0.5
    assert list(fit.loadings_se.values()) == approx(errors, abs=1e-5)
