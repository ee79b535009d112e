"""Put the sections of one set of results together."""

from collections.abc import Callable
from pathlib import Path

from analytics.report._document import Block, Document, Section
from analytics.report._sections import (
    cfa,
    change,
    correlation,
    discrimination,
    groups,
    rasch,
    reduction,
    retest,
    roc,
    scale,
)
from analytics.report._sections.common import TITLES, Json
from analytics.report._sections.methods import methods_section
from analytics.report._sections.scorecard import scorecard_section
from analytics.report._text import count
from analytics.report._write import write_document

_BUILDERS: dict[str, Callable[[Json], list[Block]]] = {
    "scale": scale.blocks,
    "discrimination": discrimination.blocks,
    "cfa": cfa.blocks,
    "rasch": rasch.blocks,
    "reduction": reduction.blocks,
    "retest": retest.blocks,
    "correlation": correlation.blocks,
    "groups": groups.blocks,
    "change": change.blocks,
    "roc": roc.blocks,
}


def result_sections(results: Json) -> dict[str, Section]:
    """A section for each part of the results, under that part's key and in the order of a report."""
    return {key: Section(TITLES[key], build(results)) for key, build in _BUILDERS.items() if results.get(key)}


def write_report(results: Json, out: Path) -> None:
    """Write `report.html`, `report.pdf` and `tables.xlsx` into `out`, from what `results.json` holds."""
    data = results["data"]
    name = data["name"] or "a data frame"
    document = Document(
        results["title"] or "Psychometric analysis",
        [scorecard_section(results), *result_sections(results).values(), methods_section({name: results})],
        subtitle=f"Measurement properties, from {count(data['rows'], 'row')} of {name}",
    )
    write_document(document, out)
