"""The lowest and highest value that a score rule can give."""

import math

from ediary.instruments.definition import Definition
from ediary.instruments.rules import Rule

MINUTES_A_DAY = 24 * 60


def reach(definition: Definition, rule: Rule) -> tuple[float, float]:
    low, high = sorted(
        end * rule.times / rule.over if rule.times else 0 for end in _unscaled(definition, rule)
    )
    return low, high


def _unscaled(definition: Definition, rule: Rule) -> tuple[float, float]:
    if rule.value is not None:
        return rule.value, rule.value
    if rule.item:
        scores = definition.answer_scores.get(rule.item)
        return (min(scores.values()), max(scores.values())) if scores else definition.item[rule.item].limits
    if rule.score:
        return reach(definition, definition.score[rule.score].rule)
    if rule.minutes:
        return 0, MINUTES_A_DAY - 1
    if rule.bands:
        return min(rule.values), max(rule.values)
    parts = rule.parts or [*rule.cases.values(), *([rule.otherwise] if rule.otherwise else [])]
    lows, highs = zip(*(reach(definition, part) for part in parts), strict=True)
    if rule.ratio:
        if lows[1] <= 0 <= highs[1]:
            return -math.inf, math.inf
        corners = [top / bottom for top in (lows[0], highs[0]) for bottom in (lows[1], highs[1])]
        return min(corners), max(corners)
    if rule.percent:
        return 0 if min(lows) >= 0 else -math.inf, 100
    if rule.sum or rule.mean:
        # The extremes come from the fewest parts that the rule accepts.
        known = rule.needs or len(parts)
        scale = (len(parts) if rule.sum else 1) / known
        return sum(sorted(lows)[:known]) * scale, sum(sorted(highs)[-known:]) * scale
    return min(lows), max(highs)
