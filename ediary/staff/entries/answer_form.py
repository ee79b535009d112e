"""An instrument's items as a form for staff. The services apply the ranges and the skip logic."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from django import forms

from analytics.tables import CellError, parse_clock
from ediary.core.errors import InvalidAnswers
from ediary.instruments.answers import Answers
from ediary.instruments.definition import Definition, Item
from ediary.instruments.wording import WordingText
from ediary.staff.entries.describing import condition_in_words, own_labels

#: An item may be called "reason" or "revision".
_PREFIX = "item-"
_BETWEEN_TIMES = re.compile(r"\s*[;,]\s*|\s+(?=\d)")


class _TypedAnswer(forms.CharField):
    """Typed as text, because a browser's number and time boxes drop what they cannot read."""

    def __init__(self, item: Item, **options: Any) -> None:
        self.item = item
        attrs = {"autocomplete": "off", "class": "" if item.type == "times" else "short"}
        attrs |= {"inputmode": "decimal"} if item.is_numeric else {}
        super().__init__(
            max_length=1000, required=not item.optional, widget=forms.TextInput(attrs), **options
        )

    def clean(self, value: Any) -> Any:
        # `required` only labels the field: any item may have been skipped or declined.
        if not self.to_python(value):
            return None
        text = super().clean(value)
        if self.item.is_numeric:
            if not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)", text):
                raise forms.ValidationError("Type a number in digits, with a point before any decimals.")
            return float(text)
        try:
            if self.item.type == "time":
                return parse_clock(text)
            return [parse_clock(part) for part in _BETWEEN_TIMES.split(text) if part]
        except CellError as error:
            raise forms.ValidationError(f"{error}.") from None


class AnswersForm(forms.Form):
    """A subclass adds the fields that go before the items, then calls `add_items`, then adds those after."""

    def add_items(self, definition: Definition, wording: WordingText | None = None) -> None:
        self.definition = definition
        for item in definition.items:
            self.fields[_PREFIX + item.code] = _field(definition, item, wording)

    def answers(self) -> Answers:
        return {code: self.cleaned_data[_PREFIX + code] for code in self.definition.item}

    def given_so_far(self) -> Answers:
        """The answers that could be read, in a form that may have faults."""
        names = {code: _PREFIX + code for code in self.definition.item}
        return {code: self.cleaned_data[name] for code, name in names.items() if name in self.cleaned_data}

    @contextmanager
    def faults_beside_items(self) -> Iterator[None]:
        try:
            yield
        except InvalidAnswers as error:
            sentences = {_PREFIX + code: f"This item {cause}." for code, cause in error.items.items()}
            raise InvalidAnswers(sentences) from error


def as_typed(answers: Mapping[str, Any]) -> dict[str, str]:
    """Answers as the form's fields hold them."""
    return {_PREFIX + code: _typed(value) for code, value in answers.items()}


def _typed(value: Any) -> str:
    if isinstance(value, float):
        return format(Decimal(repr(value)), "f")
    return "" if value is None else ", ".join(value) if isinstance(value, list) else str(value)


def _field(definition: Definition, item: Item, wording: WordingText | None) -> forms.Field:
    hints = [wording.items[item.code].text] if wording else []
    if item.type == "time":
        hints.append("Such as 23:15.")
    elif item.type == "times":
        hints.append("Such as 01:40, 04:05.")
    elif item.type != "choice":
        hints.append(f"From {item.min:g} to {item.max:g} {item.unit}".strip() + ".")
    if item.show_if:
        hints.append(f"Only if {condition_in_words(definition, item.show_if)}.")
    options: dict[str, Any] = {"label": item.label, "help_text": " ".join(hints)}
    if item.type != "choice":
        return _TypedAnswer(item, **options)
    labels = wording.answer_labels(definition, item.code) if wording else own_labels(definition, item)
    return forms.TypedChoiceField(
        choices=[*labels.items(), ("", "No answer")],
        required=False,
        coerce=int,
        empty_value=None,
        widget=forms.RadioSelect,
        **options,
    )
