"""Hold the results against the criteria."""

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from analytics._plan.criteria import Criteria
from analytics._plan.schema import REPEATING

Result = dict[str, Any]

_TESTS: dict[str, Callable[[float, float], bool]] = {
    "≥": operator.ge,
    ">": operator.gt,
    "≤": operator.le,
    "<": operator.lt,
}


@dataclass(frozen=True)
class Row:
    section: str
    analysis: str | None
    key: str
    criterion: str
    value: float | None = None
    limit: str | None = None
    met: bool | None = None
    grade: str | None = None
    items: list[str] = field(default_factory=list)
    note: str | None = None


@dataclass(frozen=True)
class _Check:
    """A figure, or one for each item, that must stand in the relation `sign` to the limit `key`."""

    key: str
    criterion: str
    sign: str | None
    value: float | dict[str, float | None] | None
    grade: str | None = None
    in_size: bool = False
    limit: float | None = None  # in place of the criteria's, where that is not what is compared
    note: str | None = None


def scorecard(results: Result, criteria: Criteria) -> list[Row]:
    rows = []
    for section, content in results.items():
        for name, result in content.items() if section in REPEATING else [(None, content)]:
            if "error" in result:
                rows.append(Row(section, name, "error", "Could not be computed", note=result["error"]))
            elif section in _CHECKS:
                rows += [
                    _judge(section, name, check, limit if check.limit is None else check.limit)
                    for check in _CHECKS[section](result, criteria)
                    if (limit := getattr(criteria, check.key)) is not None
                ]
    return rows


def _judge(section: str, name: str | None, check: _Check, limit: float) -> Row:
    figures = check.value if isinstance(check.value, dict) else {"": check.value}
    known = {item: value for item, value in figures.items() if value is not None}
    sizes = {item: round(abs(value) if check.in_size else value, 12) for item, value in known.items()}
    worst = (min if check.sign in ("≥", ">") else max)(sizes, key=sizes.__getitem__, default="")
    note = check.note or (None if len(known) == len(figures) else "There is no figure for these data")
    if check.sign is None:
        return Row(section, name, check.key, check.criterion, known.get(worst), grade=check.grade, note=note)
    missed = [item for item, size in sizes.items() if not _TESTS[check.sign](size, limit)]
    return Row(
        section,
        name,
        check.key,
        check.criterion,
        value=known.get(worst),
        limit=f"{check.sign} {limit:g}{' in size' if check.in_size else ''}",
        met=False if missed else True if len(known) == len(figures) else None,
        grade=check.grade,
        items=[item for item in missed if item],
        note=note,
    )


def _each(result: Result, key: str) -> dict[str, float | None]:
    return {item: figures[key] for item, figures in result["items"].items()}


def _band(value: float | None, bands: dict[float, str], below: str) -> str | None:
    """The name of the first of the descending `bands` that the value reaches."""
    return None if value is None else next((name for least, name in bands.items() if value >= least), below)


def _scale(result: Result, criteria: Criteria) -> Iterator[_Check]:
    for end in ("lowest", "highest"):
        meaning = "best" if result["settings"]["best"] == end else "worst"
        criterion = f"Percent at the {end} ({meaning}) answer"
        yield _Check("end_percent", criterion, "≤", _each(result, f"{end}_percent"))
    pairs = {
        f"{first} with {second}": result["spearman"][i][j]
        for (i, first), (j, second) in combinations(enumerate(result["items"]), 2)
    }
    yield _Check("inter_item_min", "Lowest correlation between items", "≥", pairs)
    yield _Check("inter_item_max", "Highest correlation between items", "≤", pairs)
    yield _Check("item_total", "Corrected item-total correlation", "≥", _each(result, "corrected_pearson"))
    yield _Check("alpha", "Cronbach's alpha", ">", result["alpha"])


def _discrimination(result: Result, criteria: Criteria) -> Iterator[_Check]:
    yield _Check("discrimination", "Discrimination index", ">", _each(result, "index"))


def _cfa(result: Result, criteria: Criteria) -> Iterator[_Check]:
    upper = result["rmsea_ci"][1]
    grade = _band(-upper, {-0.032: "excellent", -0.066: "close", -0.094: "fair", -0.113: "mediocre"}, "poor")
    fit = [
        _Check("cfi", "CFI", "≥", result["cfi"]),
        _Check("tli", "TLI", "≥", result["tli"]),
        _Check("rmsea", "RMSEA", "≤", result["rmsea"]),
        _Check("rmsea_upper", "Upper limit of RMSEA", "≤", upper, grade),
        _Check("srmr", "SRMR", "≤", result["srmr"]),
    ]
    if result["rmr"] is not None:
        fit.append(_Check("rmr", "RMR", "≤", result["rmr"]))
    for check in fit:
        untestable = _Check(check.key, check.criterion, None, check.value, note="No degrees of freedom")
        yield check if result["df"] else untestable
    improper = [warning for warning in result["warnings"] if warning.endswith("improper")]
    yield _Check("loading", "Standardised loading", "≥", result["loadings"], note=next(iter(improper), None))


def _rasch(result: Result, criteria: Criteria) -> Iterator[_Check]:
    yield _Check("fit_residual", "Item fit residual", "≤", _each(result, "fit_residual"), in_size=True)
    caution = "The χ² over-rejects in a sample this large" if result["n"] > 1000 else None
    yield _Check("item_p", "p of the item's χ²", ">", _each(result, "p"), note=caution)
    yield _Check("item_trait_p", "p of the item-trait χ²", ">", result["item_trait"]["p"], note=caution)
    grade = _band(result["separation"], {0.9: "excellent", 0.8: "good", 0.7: "acceptable"}, "low")
    yield _Check("separation", "Person separation index", "≥", result["separation"], grade)
    if criteria.location is not None:
        within = [abs(item["location"]) <= criteria.location for item in result["items"].values()]
        criterion = f"Percent of items within ±{criteria.location:g} logits"
        yield _Check("location", criterion, ">", 100 * sum(within) / len(within), limit=50)
    if dif := result["dif"]:
        yield _Check("dif_p", "p of Andersen's test between groups", ">", dif.get("p"), note=dif.get("error"))


def _correlation(result: Result, criteria: Criteria) -> Iterator[_Check]:
    sign = {"convergent": "≥", "divergent": "<", None: None}[result["settings"]["expect"]]
    grade = _band(abs(result["r"]), {0.7: "large", 0.4: "moderate"}, "low")
    criterion = f"{result['method'].capitalize()} correlation"
    yield _Check("correlation", criterion, sign, result["r"], grade, in_size=True)


def _groups(result: Result, criteria: Criteria) -> Iterator[_Check]:
    yield _Check("groups_p", "p of the difference between groups", "<", result["p"])


def _retest(result: Result, criteria: Criteria) -> Iterator[_Check]:
    grade = _band(result["icc"], {0.7: "good", 0.4: "moderate"}, "low")
    yield _Check("icc", "Intraclass correlation", "≥", result["icc"], grade)


def _change(result: Result, criteria: Criteria) -> Iterator[_Check]:
    yield _Check("anchor", "Correlation of anchor and change", ">", result["anchor_spearman"], in_size=True)


_CHECKS: dict[str, Callable[[Result, Criteria], Iterator[_Check]]] = {
    "scale": _scale,
    "discrimination": _discrimination,
    "cfa": _cfa,
    "rasch": _rasch,
    "correlation": _correlation,
    "groups": _groups,
    "retest": _retest,
    "change": _change,
}
