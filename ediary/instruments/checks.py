"""The faults of a definition that lie between its tables: unknown names, cycles, scores out of range."""

import graphlib
import math
import re
from collections.abc import Iterator, Mapping

from ediary.core.documents import repeated, suggestion
from ediary.instruments.conditions import Condition
from ediary.instruments.definition import Definition, Item
from ediary.instruments.ranges import ROUNDING, Ranges
from ediary.instruments.rules import Rule

#: Imports and wide exports have these columns beside the items'.
RESERVED = frozenset(
    {"subject", "site", "date", "visit", "completed_at", "study_day", "version"}
    | {"instrument", "status", "source", "declined", "skipped", "simulated"}
)
#: Of rules within rules, counting those of the scores that they use.
_DEEPEST = 50


def faults(definition: Definition) -> list[str]:
    """Each stage relies on the one before, so the first stage that finds anything is the last."""
    for stage in (_names, _references, _tests, _order, _depth, _ranges):
        if found := list(stage(definition)):
            return found
    return []


def _names(definition: Definition) -> Iterator[str]:
    for code in repeated(item.code for item in definition.items):
        yield f"items[{code}]: is defined twice"
    for code in repeated(score.code for score in definition.scores):
        yield f"scores[{code}]: is defined twice"
    for name, tables in (("items", definition.items), ("scores", definition.scores)):
        for code in repeated(table.test_code for table in tables if table.test_code):
            yield f"{name}: two have the test_code {code}"
    for name, answers in definition.scales.items():
        for code in repeated(answer.code for answer in answers):
            yield f"scales.{name}: has the code {code} twice"
    for item in definition.items:
        if item.code in RESERVED:
            yield f"items[{item.code}]: that name is kept for a column of imports and exports"
        if item.scale and item.scale not in definition.scales:
            yield f"items[{item.code}].scale: there is no scale {item.scale}"
        if item.recall and item.recall not in definition.recall:
            yield f"items[{item.code}].recall: there is no recall period {item.recall}"


def _references(definition: Definition) -> Iterator[str]:
    numeric = ("choice", "count", "number")
    for item in definition.items:
        place = f"items[{item.code}]"
        for test in item.show_if.tests() if item.show_if else []:
            codes = [*(test.one_of or []), *([] if test.equals is None else [test.equals])]
            yield from _use(definition, f"{place}.show_if", test.item or "", numeric, codes)
        if item.one_for_each:
            yield from _use(definition, f"{place}.one_for_each", item.one_for_each, ("count",), [])
        for code in item.between or []:
            yield from _use(definition, f"{place}.between", code, ("time",), [])
    for score in definition.scores:
        for rule in score.rule.walk():
            yield from _rule_references(definition, f"scores[{score.code}].rule", rule)


def _rule_references(definition: Definition, place: str, rule: Rule) -> Iterator[str]:
    if rule.item:
        yield from _use(definition, place, rule.item, ("choice", "count", "number"), [])
    if rule.score and rule.score not in definition.score:
        yield f"{place}: there is no score {rule.score}{suggestion(rule.score, definition.score)}"
    for code in rule.minutes or []:
        yield from _use(definition, place, code, ("time", "times"), [])
    if rule.by:
        if all(re.fullmatch(r"0|-?[1-9][0-9]{0,9}", case) for case in rule.cases):
            yield from _use(
                definition, place, rule.by, ("choice", "count"), [int(case) for case in rule.cases]
            )
        else:
            yield f"{place}: the keys of cases must be answers' codes"


def _use(
    definition: Definition, place: str, code: str, types: tuple[str, ...], values: list[int]
) -> Iterator[str]:
    item = definition.item.get(code)
    if item is None:
        yield f"{place}: there is no item {code}{suggestion(code, definition.item)}"
    elif item.type not in types:
        yield f"{place}: {code} is a {item.type} item, where a {' or '.join(types)} item is needed"
    else:
        for value in values:
            if not _can_be(definition, item, value):
                yield f"{place}: {code} can never be {value}"


def _can_be(definition: Definition, item: Item, value: int) -> bool:
    if item.type == "choice":
        return value in definition.answer_scores[item.code]
    return item.limits[0] <= value <= item.limits[1]


def _tests(definition: Definition) -> Iterator[str]:
    for item in definition.items:
        for test in item.show_if.tests() if item.show_if else []:
            tested = definition.item[test.item or ""]
            if not any(test.holds({tested.code: value}) for value in _telling(definition, tested, test)):
                yield f"items[{item.code}].show_if: no answer to {tested.code} meets the test"


def _telling(definition: Definition, item: Item, test: Condition) -> list[float]:
    """Answers of which one meets the test, if any answer does."""
    if item.type == "choice":
        return list(definition.answer_scores[item.code])
    low, high = item.limits
    least = low if test.at_least is None else test.at_least
    values = [
        low,
        math.ceil(least) if item.type == "count" else least,
        test.equals or 0,
        *(test.one_of or []),
    ]
    return [value for value in values if low <= value <= high]


def _order(definition: Definition) -> Iterator[str]:
    needs = {item.code: _needs(item) for item in definition.items}
    if cycle := _cycle(needs):
        yield f"items: the conditions form a cycle: {cycle}"
    else:
        earlier: set[str] = set()
        for code, needed in needs.items():
            for later in sorted(needed - earlier):
                yield f"items[{code}]: depends on {later}, which is asked after it"
            earlier.add(code)
    if cycle := _cycle(_scores_used(definition)):
        yield f"scores: the rules form a cycle: {cycle}"


def _scores_used(definition: Definition) -> dict[str, set[str]]:
    return {score.code: {r.score for r in score.rule.walk() if r.score} for score in definition.scores}


def _depth(definition: Definition) -> Iterator[str]:
    depths: dict[str, int] = {}

    def depth(rule: Rule) -> int:
        return 1 + (depths[rule.score] if rule.score else max(map(depth, rule.inner), default=0))

    for code in graphlib.TopologicalSorter(_scores_used(definition)).static_order():
        depths[code] = depth(definition.score[code].rule)
    if (deepest := max(depths, key=depths.__getitem__, default="")) and depths[deepest] > _DEEPEST:
        yield f"scores[{deepest}].rule: is nested too deeply, counting the scores that it uses"


def _needs(item: Item) -> set[str]:
    tested = [test.item for test in item.show_if.tests()] if item.show_if else []
    return {code for code in (*tested, item.one_for_each, *(item.between or [])) if code}


def _cycle(graph: Mapping[str, set[str]]) -> str:
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return " → ".join(error.args[1])
    return ""


def _ranges(definition: Definition) -> Iterator[str]:
    ranges = Ranges(definition)
    for score in definition.scores:
        (low, high), (least, most) = score.range, ranges.reach(score.rule)
        fits = low - ROUNDING <= least and most <= high + ROUNDING
        # The limits of a ratio's parts overstate its own, since the parts go together: FEV1 is never above
        # FVC. So its range need only be within reach, and scoring holds each result to it.
        if low > high:
            yield f"scores[{score.code}].range: the lowest value comes first"
        elif not (fits or (score.rule.divides and least <= high and low <= most)):
            yield (
                f"scores[{score.code}]: the rule gives {least:g} to {most:g}, "
                f"which is out of its range of {low:g} to {high:g}"
            )
        parts = [ranges.reach(part) for rule in score.rule.walk() for part in rule.percent or []]
        if not all(lowest >= 0 and 0 < highest < math.inf for lowest, highest in parts):
            yield f"scores[{score.code}].rule: each part of percent needs a highest value above 0, and none below 0"
