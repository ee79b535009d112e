"""What the sections share: their titles, their warnings, and the scorecard's marks on items."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

from analytics.report._document import Block, Interval, Note, Number, Paragraph
from analytics.report._text import DAGGER, digits_beside, exact, listing, quoted, sentence

Json: TypeAlias = Mapping[str, Any]
T = TypeVar("T")

TITLES = {
    "scale": "Items and internal consistency",
    "discrimination": "Item discrimination",
    "cfa": "Confirmatory factor analysis",
    "rasch": "Rasch analysis",
    "reduction": "Item reduction",
    "retest": "Test-retest reliability",
    "correlation": "Correlations with other measures",
    "groups": "Known groups",
    "change": "Change against an anchor",
    "roc": "ROC analysis",
}
MISSES = f"{DAGGER} Misses the scorecard's limit."


def notes(analysis: Json, name: str = "") -> list[Block]:
    """The analysis's error or warnings, under its name if no heading gives that."""
    prefix = f"{name}: " if name else ""
    if "error" in analysis:
        return [Note(prefix + sentence(analysis["error"]), "error")]
    return [Note(prefix + sentence(warning)) for warning in analysis.get("warnings", ())]


def computed(analyses: Json) -> dict[str, Json]:
    return {name: analysis for name, analysis in analyses.items() if "error" not in analysis}


def opening(analysis: Json, summary: Callable[[Json], str]) -> list[Block]:
    """The finding in words and then its warnings; or just the error."""
    if "error" in analysis:
        return notes(analysis)
    return [Paragraph(summary(analysis)), *notes(analysis)]


def missed(results: Json, section: str, key: str, analysis: str | None = None) -> set[str]:
    """The items that the scorecard names against a criterion, so that a table never judges differently."""
    return {
        item
        for row in results["scorecard"]
        if (row["section"], row["key"], row["analysis"]) == (section, key, analysis)
        for item in row["items"]
    }


def against(value: float | None, limit: float | None, missed: bool, digits: int = 2) -> Number:
    """A figure that is marked if it missed its limit, with the decimals that show the miss."""
    return Number(value, digits_beside(value, limit, digits) if missed else digits, missed)


def legend_if(marked: object) -> str:
    return f" {MISSES}" if marked else ""


def interval_cell(limits: Sequence[float | None] | None, digits: int = 2) -> Interval:
    return Interval(limits[0], limits[1], digits) if limits else Interval(None, None)


def among(analysis: Json) -> str:
    """The plan's `where` as the end of a clause, or nothing."""
    conditions = [
        f"{quoted(column)} is {listing(map(_value, values), 'or')}"
        for column, values in (analysis["settings"].get("where") or {}).items()
    ]
    return f" whose {listing(conditions)}" if conditions else ""


def _value(value: str | float) -> str:
    return value if isinstance(value, str) else exact(value)


def pages(named: Mapping[str, T], size: int) -> Iterator[tuple[dict[str, T], str]]:
    """Even parts of at most `size`, each with what its caption adds, such as " (1 of 2)"."""
    entries = list(named.items())
    total = math.ceil(len(entries) / size)
    for page in range(total):
        each = math.ceil(len(entries) / total)
        yield dict(entries[page * each : (page + 1) * each]), f" ({page + 1} of {total})" * (total > 1)
