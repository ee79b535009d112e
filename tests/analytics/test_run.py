import json
import re

import numpy as np
import pytest

import analytics
from analytics import InputError
from tests.analytics.figures import FOLDER, R, table

SCALE = {"items": [f"q{i}" for i in range(1, 8)], "range": [0, 4]}
RETEST = {"name": "all", "first": "before", "second": "after"}
PLAN = {
    "scale": SCALE,
    "cfa": [{"name": "ml", "estimator": "ML"}, {"name": "ordinal", "estimator": "WLSMV"}],
    "rasch": {"dif": "sex"},
    "reduction": {"sex": "sex", "severity": "grade", "severity_cut": 3, "total_limit": 0.3},
    "correlation": [{"name": "c", "columns": ["before", "after"], "expect": "divergent"}],
    "groups": [{"name": "g", "score": "score", "by": "grade"}],
    "retest": [RETEST],
    "change": [{"name": "a", "baseline": "before", "follow_up": "after", "anchor": "anchor"}],
    "roc": [{"name": "r", "score": "score", "event": "better", "direction": "lower"}],
}
ALPHA = pytest.approx(R["scale"]["trial"]["alpha"])


def rows(results, key):
    return [row for row in results["scorecard"] if row["key"] == key]


def test_a_frame_and_its_file_give_the_same_plain_results():
    from_frame, from_file = (
        analytics.run_plan(data, PLAN) for data in (table("trial"), FOLDER / "trial.csv")
    )
    assert (from_frame.pop("data")["name"], from_file.pop("data")["name"]) == (None, "trial.csv")
    assert from_frame == from_file == json.loads(json.dumps(from_frame, allow_nan=False))
    assert not rows(from_frame, "error")
    assert from_frame["scale"]["alpha"] == ALPHA
    assert from_frame["rasch"]["dif"]["chisq"] == pytest.approx(R["rasch"]["trial"]["andersen"][0], rel=1e-4)


def test_a_frames_checksum_follows_the_analysed_values():
    frame = table("trial")
    frames = [frame, frame.assign(grade=0), frame.assign(before=frame.before + 1)]
    same, unrelated, changed = (analytics.run_plan(f, {"retest": [RETEST]})["data"]["sha256"] for f in frames)
    assert same == unrelated != changed


def test_reversed_items_are_turned_round_for_every_section():
    turned = table("trial").assign(q3=lambda frame: 4 - frame.q3)
    plan = {"scale": SCALE | {"reversed": ["q3"]}, "correlation": [{"name": "c", "columns": ["q3", "score"]}]}
    results = analytics.run_plan(turned, plan)
    assert results["scale"]["alpha"] == ALPHA
    assert results["correlation"]["c"]["r"] > 0.5


def test_where_keeps_the_rows_that_match_in_every_column():
    frame = table("trial")
    plan = {"retest": [RETEST | {"where": {"anchor": [0, 1], "sex": "female"}}]}
    expected = (frame.anchor.isin([0, 1]) & (frame.sex == "female")).sum()
    assert analytics.run_plan(frame, plan)["retest"]["all"]["n"] == expected


def test_a_where_that_matches_nothing_says_so():
    results = analytics.run_plan(table("trial"), {"retest": [RETEST | {"where": {"sex": ["F"]}}]})
    assert results["retest"]["all"]["error"] == "No row has sex = F"


def test_a_misspelt_column_is_named_with_its_place():
    message = 'no column "aftr", which the plan names in [[retest]] "all", second. Did you mean "after"?'
    with pytest.raises(InputError, match=re.escape(message)):
        analytics.run_plan(table("trial"), {"retest": [RETEST | {"second": "aftr"}]})


@pytest.mark.parametrize("code", [9, 99, "NA"])
def test_a_code_is_refused_with_its_place_unless_the_plan_lists_it(code):
    frame = table("trial").astype({"q2": object})
    frame.loc[frame.q2.isna(), "q2"] = code
    row = np.flatnonzero(frame.q2 == code)[0] + 1
    with pytest.raises(InputError, match=f'row {row}, column q2: "?{code}'):
        analytics.run_plan(frame, {"scale": SCALE})
    for listed in ({"scale": SCALE | {"missing": [code]}}, {"missing": [code]}, {"missing": {"q2": [code]}}):
        results = analytics.run_plan(frame, {"scale": SCALE} | listed)
        assert (results["scale"]["alpha"], results["data"]["coded_missing"]) == (ALPHA, {"q2": 5})


def test_the_scales_missing_codes_leave_other_columns_alone():
    frame = table("trial")
    assert (frame.before == 9).any()
    results = analytics.run_plan(frame, {"scale": SCALE | {"missing": [9]}, "retest": [RETEST]})
    assert results["retest"]["all"]["icc"] == pytest.approx(R["retest"]["icc"][0])


def test_an_event_other_than_0_or_1_is_refused_with_its_row():
    plan = {"roc": [{"name": "r", "score": "x", "event": "e", "direction": "higher"}]}
    with pytest.raises(InputError, match="row 3, column e: An event must be 0 or 1, not 2"):
        analytics.run_plan({"x": [1, 2, 3], "e": [0, 1, 2]}, plan)


def test_an_item_that_is_constant_among_the_complete_rows_is_named_and_the_rest_goes_on():
    frame = table("trial")
    frame["q3"] = np.where(frame.q2.isna(), 4, 0)
    results = analytics.run_plan(frame, PLAN)
    failed = [results["scale"], *results["cfa"].values(), results["rasch"], results["reduction"]]
    assert {result["error"] for result in failed} == {"q3 has the same answer in all 235 complete rows"}
    assert results["scale"]["items"]["q3"]["highest_percent"] == pytest.approx(100 * 5 / 240)
    assert results["retest"]["all"]["icc"] == pytest.approx(R["retest"]["icc"][0])
    assert len(rows(results, "error")) == 5


def test_two_items_that_nobody_answered_both_of_are_named():
    frame = table("trial")
    frame.loc[:119, "q1"] = frame.loc[120:, "q5"] = np.nan
    results = analytics.run_plan(frame, PLAN)
    assert results["scale"]["error"] == "There are no complete rows: nobody answered both q1 and q5"
    assert results["groups"]["g"]["error"] == "There are no complete rows (nobody has a value of score)"


def test_no_events_fail_the_roc_curve_alone():
    results = analytics.run_plan(table("trial").assign(better=0), PLAN)
    assert [row["section"] for row in rows(results, "error")] == ["roc"]


def test_the_scorecard_names_the_items_that_miss_a_limit():
    frame = table("trial")
    lowest = {item: 100 * (frame[item].dropna() == 0).mean() for item in SCALE["items"]}
    results = analytics.run_plan(frame, {"scale": SCALE, "criteria": {"end_percent": 25}})
    floor, ceiling = rows(results, "end_percent")
    assert floor["criterion"] == "Percent at the lowest (best) answer"
    assert floor["value"] == pytest.approx(max(lowest.values()))
    assert floor["items"] == [item for item, percent in lowest.items() if percent > 25]
    assert (floor["limit"], floor["met"], ceiling["met"]) == ("≤ 25", False, True)


def test_the_scorecard_judges_and_grades_by_the_preset():
    results = analytics.run_plan(table("trial"), PLAN | {"criteria": {"preset": "ni-diary", "icc": 0.99}})
    expected = [R["cfa"][f"trial {name} one"]["indices"] for name in ("ML", "WLSMV")]
    assert [row["met"] for row in rows(results, "cfi")] == [fit["cfi"] >= 0.95 for fit in expected]
    assert min(fit["rmsea.ci.upper"] for fit in expected) > 0.113
    assert [row["grade"] for row in rows(results, "rmsea_upper")] == ["poor", "poor"]
    assert not rows(results, "rmr")
    assert [(row["met"], row["grade"]) for row in rows(results, "icc")] == [(False, "good")]
    assert [(row["met"], row["grade"]) for row in rows(results, "correlation")] == [(False, "large")]


def test_a_model_that_cannot_misfit_is_not_said_to_fit():
    plan = {"scale": SCALE | {"items": ["q1", "q2", "q3"]}, "cfa": [{"name": "ml", "estimator": "ML"}]}
    assert [row["met"] for row in rows(analytics.run_plan(table("trial"), plan), "cfi")] == [None]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(60))
def test_tiny_and_degenerate_tables_give_figures_or_causes(seed):
    rng = np.random.default_rng(seed)
    n = rng.choice([1, 3, 5, 8, 15, 30])
    trait, noise = rng.normal(size=n), rng.choice([0, 0.5, 2])
    frame = {item: np.clip(np.round(1 + trait + noise * rng.normal(size=n)), 0, 4) for item in SCALE["items"]}
    for column in ("sex", "grade", "before", "after", "anchor", "better"):
        frame[column] = np.where(rng.random(n) < 0.1, np.nan, rng.integers(0, 2, n))
    written = json.dumps(analytics.run_plan(frame, PLAN), allow_nan=False)
    assert "no finite value" not in written
    assert "broke down" not in written


def test_an_event_may_be_written_in_words():
    plan = {"roc": [{"name": "r", "score": "x", "event": "e", "direction": "higher"}]}
    results = analytics.run_plan({"x": [1, 2, 3, 4], "e": ["FALSE", "yes", "No", "True"]}, plan)
    assert results["roc"]["r"]["auc"] == 0.75


def test_a_group_that_looks_like_a_missing_code_is_pointed_out():
    plan = {"groups": [{"name": "g", "score": "x", "by": "grade"}]}
    frame = {"x": [1, 2, 3, 5, 8, 9], "grade": ["2", "2", "10", "10", "NA", "NA"]}
    assert "NA was taken as a group" in analytics.run_plan(frame, plan)["groups"]["g"]["warnings"][0]
    assert list(analytics.run_plan(frame, plan | {"missing": ["NA"]})["groups"]["g"]["groups"]) == ["2", "10"]
