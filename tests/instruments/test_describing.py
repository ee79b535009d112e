import pytest

from ediary.instruments.conditions import Condition
from ediary.instruments.describing import describe_condition, describe_rule
from ediary.instruments.rules import Rule


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"item": "a", "times": 100, "over": 44}, "a * 100 / 44"),
        (
            {"sum": ["a", "b", {"score": "c"}], "needs": 2},
            "sum of a, b, score c; needs 2 of the 3, and is prorated",
        ),
        ({"ratio": [{"highest": ["a", "b"]}, "c"], "times": 100}, "((highest of a, b) / c) * 100"),
        ({"by": "a", "cases": {"0": 1}, "otherwise": 0}, "1 if a is 0, otherwise 0"),
        ({"bands": "a", "cuts": [0.5, 2], "values": [0, 1, 2]}, "a in bands: 0, 1 from 0.5, 2 from 2"),
        ({"minutes": ["a", "b"]}, "minutes from a to b"),
    ],
)
def test_a_rule_in_words(rule, words):
    assert describe_rule(Rule.model_validate(rule)) == words


def test_a_condition_in_words():
    either = {"any": [{"item": "b", "one_of": [1, 2]}, {"item": "c", "at_least": 0, "at_most": 2.5}]}
    condition = Condition.model_validate({"all": [{"item": "a", "equals": 0}, {"not": either}]})
    assert (
        describe_condition(condition)
        == "a is 0 and (not (b is one of 1, 2 or c is at least 0 and is at most 2.5))"
    )
