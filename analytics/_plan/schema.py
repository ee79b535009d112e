"""The keys of a plan, and the rules between them."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analytics._cfa.model import check_model
from analytics._errors import InputError
from analytics._plan.criteria import Criteria
from analytics._plan.fields import Codes, Count, CutSetting, Name, Number, Probability, Section

EVERY_COLUMN = "*"
REPEATING = ("cfa", "correlation", "groups", "retest", "change", "roc")


class Analysis(Section):
    column_keys: ClassVar[tuple[str, ...]] = ()

    def named_columns(self) -> Iterator[tuple[str, str]]:
        """Each key that names a column of the data, with that column."""
        for key in self.column_keys:
            value = getattr(self, key)
            for column in [] if value is None else [value] if isinstance(value, str) else value:
                yield key, column


class ScalePlan(Analysis):
    column_keys = ("items",)
    items: list[Name] = Field(min_length=2)
    range: tuple[Number, Number]
    reversed: list[Name] = []
    missing: Codes = []
    score: Literal["sum", "mean", "percent"] = "sum"
    best: Literal["lowest", "highest"] = "lowest"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.range[0] < self.range[1]:
            raise ValueError("range must give the lowest answer, then a higher one")
        _require_once("items", self.items)
        _require_once("reversed", self.reversed)
        if "score" in self.items:
            raise ValueError("No item can be called score, which is the name of the scale's own score")
        for item in self.reversed:
            if item not in self.items:
                raise ValueError(f"reversed names {item}, which is not among the items")
        return self


class DiscriminationPlan(Analysis):
    share: Annotated[Number, Field(gt=0, le=0.5)] = 1 / 3
    upper_answer: Number | None = None


class CfaPlan(Analysis):
    name: Name
    estimator: Literal["ML", "WLSMV"]
    factors: dict[Name, list[Name]] | None = None
    residual_pairs: list[tuple[Name, Name]] = []


class RaschPlan(Analysis):
    column_keys = ("dif",)
    model: Literal["PCM"] = "PCM"
    dif: Name | None = None
    class_intervals: Count | None = None


class ReductionPlan(Analysis):
    column_keys = ("age", "sex", "severity")
    age: Name | None = None
    sex: Name | None = None
    severity: Name | None = None
    severity_cut: CutSetting = None
    age_p: Probability = 0.05
    sex_p: Probability = 0.05
    severity_p: Probability = 0.05
    pair_limit: Probability = 0.8
    total_limit: Probability = 0.6
    rasch_p: Probability = 0.05
    min_items: Count = 3
    class_intervals: Count | None = None


class FilteredAnalysis(Analysis):
    name: Name
    where: dict[Name, Annotated[Codes, Field(min_length=1)]] = {}

    def named_columns(self) -> Iterator[tuple[str, str]]:
        yield from super().named_columns()
        yield from (("where", column) for column in self.where)


class CorrelationPlan(FilteredAnalysis):
    column_keys = ("columns",)
    columns: tuple[Name, Name]
    method: Literal["spearman", "pearson", "polyserial"] = "spearman"
    expect: Literal["convergent", "divergent"] | None = None


class GroupsPlan(FilteredAnalysis):
    column_keys = ("score", "by")
    score: Name
    by: Name
    cut: CutSetting = None


class RetestPlan(FilteredAnalysis):
    column_keys = ("first", "second")
    first: Name
    second: Name


class ChangePlan(FilteredAnalysis):
    column_keys = ("baseline", "follow_up", "anchor")
    baseline: Name
    follow_up: Name
    anchor: Name


class RocPlan(FilteredAnalysis):
    column_keys = ("score", "event")
    score: Name
    event: Name
    direction: Literal["higher", "lower"]


def _by_column(value: Any) -> Any:
    return value if isinstance(value, dict) else {EVERY_COLUMN: value}


class Plan(Section):
    """A checked plan, as `load_plan` returns it. Its attributes are the plan's keys."""

    title: str = "Psychometric analysis"
    missing: Annotated[dict[Name, Codes], BeforeValidator(_by_column)] = {}
    scale: ScalePlan | None = None
    discrimination: DiscriminationPlan | None = None
    cfa: list[CfaPlan] = []
    rasch: RaschPlan | None = None
    reduction: ReductionPlan | None = None
    correlation: list[CorrelationPlan] = []
    groups: list[GroupsPlan] = []
    retest: list[RetestPlan] = []
    change: list[ChangePlan] = []
    roc: list[RocPlan] = []
    criteria: Criteria = Field(default_factory=Criteria)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for section in REPEATING:
            _require_once(f"[[{section}]] name", [part.name for part in getattr(self, section)])
        if self.scale:
            self._check_against(self.scale)
            return self
        for section in ("discrimination", "cfa", "rasch", "reduction"):
            if getattr(self, section):
                raise ValueError(f"{section} needs a [scale] section that names the items")
        if not any(getattr(self, section) for section in REPEATING):
            raise ValueError("The plan asks for no analysis")
        return self

    def _check_against(self, scale: ScalePlan) -> None:
        lowest, highest = scale.range
        for part in self.cfa:
            try:
                factors = {"f": scale.items} if part.factors is None else part.factors
                check_model(scale.items, factors, part.residual_pairs)
            except InputError as error:
                raise ValueError(f'[[cfa]] "{part.name}": {error}') from None
        for code in scale.missing + self.missing.get(EVERY_COLUMN, []):
            if not isinstance(code, str) and lowest <= code <= highest:
                raise ValueError(f"The missing code {code} is an answer within the scale's range")
        upper = self.discrimination.upper_answer if self.discrimination else None
        if upper is not None and not lowest < upper <= highest:
            raise ValueError("[discrimination]: upper_answer must be in the scale's range, above its lowest")


def named_columns(plan: Plan) -> Iterator[tuple[str, str]]:
    """Each column that the plan names, after the place in the plan that names it."""
    for section, value in plan:
        for part in value if section in REPEATING else [value]:
            if isinstance(part, Analysis):
                place = f'[[{section}]] "{vars(part)["name"]}"' if section in REPEATING else f"[{section}]"
                yield from ((f"{place}, {key}", column) for key, column in part.named_columns())
    yield from (("missing", column) for column in plan.missing if column != EVERY_COLUMN)


def _require_once(key: str, names: list[str]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise ValueError(f'{key} has "{name}" more than once')
