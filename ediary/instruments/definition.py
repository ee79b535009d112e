"""An instrument's structure, as plain data. `checks` finds what a single table cannot show."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ediary.core.documents import Document, Name, Text
from ediary.instruments.conditions import Condition
from ediary.instruments.rules import LIMIT, Bound, Rule

#: A CDISC test or parameter code.
TestCode = Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9_]{0,7}$")]


class Answer(Document):
    code: int = Field(ge=-LIMIT, le=LIMIT)
    #: For staff and dictionaries. What the patient reads is in the wording.
    label: Text = ""
    #: What the answer counts for in a score; its code by default.
    score: Bound | None = None


class Item(Document):
    code: Name
    label: Text
    type: Literal["choice", "count", "number", "time", "times"]
    #: The key of the period that the item asks about, in `Definition.recall`.
    recall: Name | None = None
    show_if: Condition | None = None
    #: The patient may pass over it without being asked twice.
    optional: bool = False
    test_code: TestCode | None = None
    # choice
    scale: Name | None = None
    reversed: bool = False
    # count and number
    min: Bound | None = None
    max: Bound | None = None
    confirm_above: Bound | None = None
    unit: Text = ""
    # times
    one_for_each: Name | None = None
    between: list[Name] | None = Field(None, min_length=2, max_length=2)

    @model_validator(mode="after")
    def _has_the_keys_of_its_type(self) -> Self:
        own = {
            "choice": {"scale", "reversed"},
            "count": {"min", "max", "confirm_above", "unit"},
            "number": {"min", "max", "confirm_above", "unit"},
            "time": set(),
            "times": {"one_for_each", "between"},
        }
        foreign = (self.model_fields_set & set().union(*own.values())) - own[self.type]
        if foreign:
            raise ValueError(f"a {self.type} item takes no {', '.join(sorted(foreign))}")
        if self.type == "choice" and not self.scale:
            raise ValueError("a choice item needs a scale")
        if self.type in ("count", "number") and (self.min is None or self.max is None or self.min > self.max):
            raise ValueError(f"a {self.type} item needs min and max, with min not above max")
        if self.type == "count" and any(limit % 1 for limit in self.limits):
            raise ValueError("a count's min and max are whole numbers")
        if self.confirm_above is not None and not self.limits[0] <= self.confirm_above < self.limits[1]:
            raise ValueError("confirm_above must be from min to below max")
        return self

    @property
    def is_numeric(self) -> bool:
        return self.type not in ("time", "times")

    @property
    def limits(self) -> tuple[float, float]:
        """The range of a count or a number."""
        assert self.min is not None
        assert self.max is not None
        return self.min, self.max


class Score(Document):
    code: Name
    label: Text
    range: list[Bound] = Field(min_length=2, max_length=2)
    rule: Rule
    higher_is: Literal["worse", "better"] = "worse"
    test_code: TestCode | None = None


class Definition(Document):
    code: Name
    version: int = Field(ge=1, le=LIMIT)
    title: Text
    #: A site's own measurements and ratings are not patient-reported outcomes.
    completed_by: Literal["patient", "site"] = "patient"
    recall: dict[Name, Text] = {}
    scales: dict[Name, Annotated[list[Answer], Field(min_length=2)]] = {}
    items: list[Item] = Field(min_length=1, max_length=500)
    scores: list[Score] = []

    @cached_property
    def item(self) -> dict[str, Item]:
        return {item.code: item for item in self.items}

    @cached_property
    def score(self) -> dict[str, Score]:
        return {score.code: score for score in self.scores}

    def answers(self, item: Item) -> list[Answer]:
        """The answers on offer for a choice; none for another type."""
        return self.scales[item.scale] if item.scale else []

    @cached_property
    def answer_scores(self) -> dict[str, dict[int, float]]:
        """For each choice item, what each answer's code counts for, with reversed items turned round."""
        found = {}
        for item in self.items:
            scores = {a.code: a.code if a.score is None else a.score for a in self.answers(item)}
            if item.reversed:
                ends = min(scores.values()) + max(scores.values())
                scores = {code: ends - score for code, score in scores.items()}
            if scores:
                found[item.code] = scores
        return found
