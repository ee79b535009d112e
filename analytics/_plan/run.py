"""Run every analysis of a plan, and gather the results as plain data."""

import math
import platform
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import partial
from importlib import metadata
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from analytics._answers import Answers
from analytics._cfa.analysis import cfa
from analytics._change import anchored_change
from analytics._correlation import correlation
from analytics._discrimination import discrimination
from analytics._errors import AnalysisError
from analytics._frames import is_missing, label, listing
from analytics._groups import known_groups
from analytics._plan import schema
from analytics._plan.columns import Columns
from analytics._plan.load import PlanSource, load_plan
from analytics._plan.scorecard import scorecard
from analytics._plan.sources import DataSource
from analytics._rasch.analysis import rasch
from analytics._reduction import reduce_items
from analytics._retest import retest
from analytics._roc import roc
from analytics._scale import describe_items, describe_scale


def run_plan(data: DataSource, plan: PlanSource) -> dict[str, Any]:
    """Run a plan on a frame, or on the CSV or xlsx file at a path, and return what `results.json` holds.

    A fault in the plan or the data raises `InputError`. An analysis that the data cannot support
    holds an `error`, and the others go on.
    """
    plan = load_plan(plan)
    columns = Columns(data, plan)
    results = _scale_results(columns, plan, plan.scale) if plan.scale else {}
    for section in ("correlation", "groups", "retest", "change", "roc"):
        if parts := getattr(plan, section):
            results[section] = {
                part.name: _attempt(part, partial(_filtered, columns, part)) for part in parts
            }
    return {
        "title": plan.title,
        "data": columns.describe(),
        "versions": _versions(),
        "criteria": plan.criteria.model_dump(),
        "scorecard": _plain(scorecard(results, plan.criteria), "scorecard"),
        **results,
    }


def _scale_results(columns: Columns, plan: schema.Plan, scale: schema.ScalePlan) -> dict[str, Any]:
    def on_items(part: schema.Analysis, method: Callable[..., object], **arguments: object) -> dict[str, Any]:
        return _attempt(part, partial(method, columns.items, answer_range=scale.range, **arguments))

    def labels(name: str | None) -> NDArray[Any] | None:
        return None if name is None else columns.labels(name)

    described = on_items(scale, describe_scale, score=scale.score)
    if "error" in described:
        answers = Answers.of(columns.items)
        complete = answers.among(answers.complete_rows)
        descriptions = _plain(describe_items(columns.items, answer_range=scale.range), "items")
        described |= {"n": complete.n, "ordinal": not complete.fractional_items, "items": descriptions}
    elif columns.has_own_score:
        described["warnings"].append("The data's own column score is not used: the scale's takes its name")
    groups = plan.discrimination or schema.DiscriminationPlan()
    results = {
        "scale": described,
        "discrimination": on_items(groups, discrimination, score=scale.score, **dict(groups)),
    }
    if plan.cfa:
        results["cfa"] = {
            part.name: on_items(part, cfa, **part.model_dump(exclude={"name"})) for part in plan.cfa
        }
    if model := plan.rasch:
        results["rasch"] = on_items(
            model, rasch, dif=labels(model.dif), class_intervals=model.class_intervals
        )
    if steps := plan.reduction:
        read = labels if steps.severity_cut is None else columns.numbers
        people = {
            "age": columns.numbers(steps.age) if steps.age else None,
            "sex": labels(steps.sex),
            "severity": read(steps.severity) if steps.severity else None,
        }
        results["reduction"] = on_items(steps, reduce_items, **dict(steps) | people)
    return results


def _filtered(columns: Columns, part: schema.FilteredAnalysis) -> object:
    """Run an analysis of a few columns on the rows that its `where` keeps."""
    method: Callable[..., object]
    last: Callable[[str], NDArray[Any]] = columns.numbers
    match part:
        case schema.CorrelationPlan():
            method = partial(correlation, method=part.method)
        case schema.GroupsPlan():
            method = partial(known_groups, cut=part.cut)
            last = columns.labels if part.cut is None else columns.numbers
        case schema.RetestPlan():
            method = retest
        case schema.ChangePlan():
            method = anchored_change
        case schema.RocPlan():
            method, last = partial(roc, direction=part.direction), columns.events
    names = [name for key, name in part.named_columns() if key != "where"]
    values = [*map(columns.numbers, names[:-1]), last(names[-1])]
    kept = columns.matching(part.where)
    if not kept.any():
        conditions = (f"{name} = {' or '.join(map(label, codes))}" for name, codes in part.where.items())
        raise AnalysisError(f"No row has {' and '.join(conditions)}")
    values = [column[kept] for column in values]
    try:
        return method(*values)
    except AnalysisError as error:
        empty = [name for name, column in zip(names, values, strict=True) if all(map(is_missing, column))]
        cause = f"nobody has a value of {listing(empty)}" if empty else f"in {listing(names)}"
        raise AnalysisError(f"{error} ({cause})") from None


def _attempt(part: schema.Analysis, compute: Callable[[], object]) -> dict[str, Any]:
    settings = {"settings": part.model_dump(mode="json")}
    try:
        return settings | _plain(compute(), "result")
    except AnalysisError as error:
        return settings | {"error": str(error)}
    except (np.linalg.LinAlgError, ArithmeticError) as error:
        return settings | {"error": f"The arithmetic broke down on these data: {error}"}


def _plain(value: Any, key: str) -> Any:
    """A result as JSON's types. A figure that is not finite makes its analysis an error."""
    if isinstance(value, float):
        if not math.isfinite(value):
            raise AnalysisError(f"{key} has no finite value for these data")
        return float(value)
    if isinstance(value, list | tuple):
        return [_plain(inner, key) for inner in value]
    if isinstance(value, dict) or is_dataclass(value):
        fields = value if isinstance(value, dict) else vars(value)
        return {name: _plain(inner, name) for name, inner in fields.items()}
    return value


def _versions() -> dict[str, str]:
    try:
        own = metadata.version("ediary")
    except metadata.PackageNotFoundError:
        own = "not installed"
    return {
        "ediary": own,
        "python": platform.python_version(),
        "numpy": np.__version__,
        "scipy": scipy.__version__,
    }
