"""Skip logic, and whether a set of answers fits its instrument.

In a set of answers a hidden item is absent, a declined one is None, a clock time is "HH:MM", and
several clock times are a list.
"""

import re
from collections.abc import Mapping
from typing import Any, Literal

from ediary.core.errors import InvalidAnswers
from ediary.core.text import storable
from ediary.instruments.definition import Definition, Item
from ediary.instruments.ranges import MINUTES_A_DAY

Answers = dict[str, Any]

_CLOCK = re.compile(r"([01][0-9]|2[0-3]):[0-5][0-9]")
_MOST_TIMES = 100


def item_status(answers: Mapping[str, Any], code: str) -> Literal["answered", "declined", "skipped"]:
    """What became of an item in answers that `check` returned."""
    if code not in answers:
        return "skipped"
    return "declined" if answers[code] is None else "answered"


def check(definition: Definition, answers: Mapping[str, Any], *, blank_is_declined: bool = False) -> Answers:
    """The answers as they are stored, or `InvalidAnswers` that names every item at fault.

    Files and paper cannot tell hidden from declined. With `blank_is_declined`, the skip logic decides
    which of the two an absent or None answer is.
    """
    causes = {
        storable(code[:60]): "is not an item of this instrument" for code in answers.keys() - definition.item
    }
    clean: Answers = {}
    for item in definition.items:
        code, value = item.code, answers.get(item.code)
        if item.show_if and not item.show_if.holds(clean):
            # Where the deciding answer is itself at fault, whether this one is hidden is not known.
            given = value is not None if blank_is_declined else code in answers
            if given and not any(test.item in causes for test in item.show_if.tests()):
                causes[code] = "is hidden by the skip logic, so it takes no answer"
        elif value is None:
            if code in answers or blank_is_declined or item.optional:
                clean[code] = None
            else:
                causes[code] = "is shown, so it needs an answer, or null if it was declined"
        else:
            if type(value) is float and value.is_integer():
                value = int(value)
            if cause := _misfit(definition, item, value, clean):
                causes[code] = cause
            else:
                clean[code] = value
    if causes:
        raise InvalidAnswers(causes)
    return clean


def minutes_of(clock_time: str) -> int:
    return int(clock_time[:2]) * 60 + int(clock_time[3:])


def _misfit(definition: Definition, item: Item, value: object, earlier: Answers) -> str:
    if item.type == "choice":
        codes = definition.answer_scores[item.code]
        if type(value) is int and value in codes:
            return ""
        return f"must be one of {', '.join(map(str, codes))}, not {_shown(value)}"
    if item.type == "time":
        return "" if _is_clock(value) else f"must be a clock time such as 23:15, not {_shown(value)}"
    if item.type == "times":
        return _times_misfit(item, value, earlier)
    low, high = item.limits
    if (type(value) is int or (type(value) is float and item.type == "number")) and low <= value <= high:
        return ""
    kind = "a whole number" if item.type == "count" else "a number"
    return f"must be {kind} from {low:g} to {high:g}, not {_shown(value)}"


def _times_misfit(item: Item, value: object, earlier: Answers) -> str:
    if not isinstance(value, list) or not 0 < len(value) <= _MOST_TIMES or not all(map(_is_clock, value)):
        return f"must be a list of clock times such as 01:40, not {_shown(value)}"
    count = earlier.get(item.one_for_each or "")
    if count is not None and count != len(value):
        return f"needs one time for each of the {count} in {item.one_for_each}, but has {len(value)}"
    start, end = (earlier.get(code) for code in item.between or ["", ""])
    sequence = [minutes_of(clock_time) for clock_time in (start, *value, end) if clock_time]
    elapsed = [(minutes - sequence[0]) % MINUTES_A_DAY for minutes in sequence]
    if elapsed != sorted(elapsed):
        return "must be in order" + (f", between {' and '.join(item.between)}" if item.between else "")
    return ""


def _is_clock(value: object) -> bool:
    return isinstance(value, str) and _CLOCK.fullmatch(value) is not None


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:39] + "…"
