import re

import pytest

import analytics
from analytics import InputError

SCALE = '[scale]\nitems = ["a", "b", "c"]\nrange = [0, 4]\n'
RETEST = '[[retest]]\nname = "r"\nfirst = "a"\nsecond = "b"\n'
CFA = '[[cfa]]\nname = "one"\nestimator = "ML"\n'


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (SCALE + 'reversd = ["a"]', '[scale]: There is no key "reversd". Did you mean "reversed"?'),
        (SCALE + "[rash]", 'There is no key "rash". Did you mean "rasch"?'),
        (RETEST + "were = {}", '[[retest]] "r": There is no key "were". Did you mean "where"?'),
        (RETEST + "[criteria]\nalfa = 0.8", '[criteria]: There is no key "alfa". Did you mean "alpha"?'),
        (RETEST + '[criteria]\npreset = "asthma"', "[criteria]: preset is 'asthma'. It must be 'copd'"),
        (RETEST + '[criteria]\nalpha = "high"', "[criteria]: alpha is 'high'. It must be a number"),
        (RETEST + "[criteria]\nalpha = nan", "[criteria]: alpha is nan. It must be a number"),
        ('[[retest]]\nfirst = "a"\nsecond = "b"', '[[retest]] number 1: The key "name" is missing'),
        (RETEST.replace("[[retest]]", "[retest]"), "Write [[retest]] in double brackets"),
        (SCALE + "[[rasch]]", "[rasch] must be one section of keys"),
        (RETEST + RETEST, '[[retest]] name has "r" more than once'),
        (SCALE.replace("[0, 4]", "[4, 0]"), "[scale]: range must give the lowest answer"),
        (SCALE.replace("[0, 4]", "[4]"), "[scale]: range needs two values"),
        (SCALE.replace("[0, 4]", "[0, 2, 4]"), "[scale]: range is [0, 2, 4]. It must hold 2 values"),
        (SCALE + CFA + 'factors = ["a"]', "factors is ['a']. It must be a table, as in { name = [...] }"),
        (SCALE.replace('"c"', '"a"'), '[scale]: items has "a" more than once'),
        (SCALE + 'reversed = ["d"]', "reversed names d, which is not among the items"),
        (SCALE + "missing = [4]", "The missing code 4 is an answer within the scale's range"),
        (SCALE + CFA.replace("ML", "MLR"), "[[cfa]] \"one\": estimator is 'MLR'. It must be 'ML' or 'WLSMV'"),
        (SCALE + CFA + 'residual_pairs = [["a", "d"]]', '[[cfa]] "one": A residual pair names d'),
        (SCALE + "[discrimination]\nupper_answer = 5", "upper_answer must be in the scale's range"),
        ('[[groups]]\nname = "g"\nscore = "a"\nby = "b"\ncut = "mean"', 'It must be "median" or a number'),
        ("[rasch]", "rasch needs a [scale] section"),
        ('title = "Nothing"', "The plan asks for no analysis"),
        ("[scale\n", "line 1: not valid TOML"),
    ],
)
def test_a_fault_in_the_plan_is_named_with_its_place(plan, message):
    with pytest.raises(InputError, match=re.escape(message)):
        analytics.load_plan(plan.encode())


def test_a_preset_is_the_start_for_the_plans_own_limits():
    plan = RETEST + '[criteria]\npreset = "ni-diary"\nalpha = 0.8\ntli = false'
    criteria = analytics.load_plan(plan.encode()).criteria
    assert (criteria.cfi, criteria.alpha, criteria.tli, criteria.rmr) == (0.95, 0.8, None, None)
