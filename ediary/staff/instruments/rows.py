"""A definition as the rows of two tables."""

from typing import NamedTuple

from ediary.instruments.definition import Definition, Item, Score
from ediary.instruments.describing import describe_condition, describe_rule
from ediary.instruments.wording import WordingText


class AnswerRow(NamedTuple):
    code: int
    label: str
    #: Empty where it counts for its code.
    score: str


class ItemRow(NamedTuple):
    item: Item
    recall: str
    text: str
    help: str
    answers: list[AnswerRow]
    #: What can be entered, where it is not a choice.
    takes: str
    shown: str


class ScoreRow(NamedTuple):
    score: Score
    range: str
    rule: str


def item_rows(definition: Definition, wording: WordingText | None) -> list[ItemRow]:
    return [_item_row(definition, item, wording) for item in definition.items]


def score_rows(definition: Definition) -> list[ScoreRow]:
    return [ScoreRow(score, _span(*score.range), describe_rule(score.rule)) for score in definition.scores]


def number(value: float) -> str:
    return f"{value:.10g}"


def _item_row(definition: Definition, item: Item, wording: WordingText | None) -> ItemRow:
    labels = wording.answer_labels(definition, item.code) if wording else {}
    scores = definition.answer_scores.get(item.code, {})
    differ = any(code != score for code, score in scores.items())
    return ItemRow(
        item,
        (wording or definition).recall.get(item.recall or "", ""),
        wording.items[item.code].text if wording else "",
        wording.items[item.code].help if wording else "",
        [
            AnswerRow(a.code, labels.get(a.code, a.label), number(scores[a.code]) if differ else "")
            for a in definition.answers(item)
        ],
        _takes(item),
        f"If {describe_condition(item.show_if)}" if item.show_if else "Always",
    )


def _takes(item: Item) -> str:
    if item.type == "choice":
        return ""
    if item.type == "time":
        return "A clock time"
    if item.type == "times":
        each = f", one for each of {item.one_for_each}" if item.one_for_each else ""
        return f"Clock times{each}" + (f", between {' and '.join(item.between)}" if item.between else "")
    text = f"{'A whole number' if item.type == 'count' else 'A number'}, {_span(*item.limits)} {item.unit}".strip()
    return (
        text
        if item.confirm_above is None
        else f"{text}. Above {number(item.confirm_above)}, it is asked twice"
    )


def _span(low: float, high: float) -> str:
    return f"{number(low)} to {number(high)}"
