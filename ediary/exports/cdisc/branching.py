"""The value that an instrument's own scoring puts in the place of a skipped item."""

from collections import defaultdict
from typing import NamedTuple

from ediary.instruments.definition import Definition, Item


class StandIn(NamedTuple):
    #: The item whose answer hid the skipped one.
    gate: str
    #: By the gate's answer.
    values: dict[int, float]


def stand_in(definition: Definition, item: Item) -> StandIn | None:
    """From rules such as "0 if cough is 0, cough_severity if cough is 1". None where no rule says, or two differ.

    A rule gives a score, so an item whose answers count for something other than their codes has none.
    """
    if not item.show_if or any(c != s for c, s in definition.answer_scores.get(item.code, {}).items()):
        return None
    found: dict[str, dict[int, set[float]]] = defaultdict(lambda: defaultdict(set))
    for rule in (rule for score in definition.scores for rule in score.rule.walk()):
        if not rule.by or not any(test.item == rule.by for test in item.show_if.tests()):
            continue
        branches = [*rule.cases.values(), rule.otherwise]
        if not any(b and b.item == item.code and b.times == b.over for b in branches):
            continue
        for answer in {*definition.answer_scores.get(rule.by, ()), *map(int, rule.cases)}:
            branch = rule.cases.get(str(answer), rule.otherwise)
            if branch and branch.value is not None:
                found[rule.by][answer].add(branch.value * branch.times / branch.over)
    if len(found) != 1:
        return None
    ((gate, by_answer),) = found.items()
    return StandIn(gate, {answer: min(values) for answer, values in by_answer.items() if len(values) == 1})
