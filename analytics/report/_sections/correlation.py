"""Convergent and divergent validity."""

from functools import partial

from analytics.report._document import Block, Cell, Figure, Number, Paragraph, PValue, Table
from analytics.report._figures import style
from analytics.report._figures import validity as draw
from analytics.report._sections.common import Json, among, computed, interval_cell, notes, pages
from analytics.report._text import number, with_interval


def blocks(results: Json) -> list[Block]:
    correlations = computed(results["correlation"])
    cautions = [note for name, analysis in results["correlation"].items() for note in notes(analysis, name)]
    if not correlations:
        return cautions
    rows: list[list[Cell]] = [
        [
            name,
            _pair(one) + (f", in those{among(one)}" if among(one) else ""),
            one["method"].capitalize(),
            one["n"],
            Number(one["r"]),
            interval_cell(one["ci"]),
            PValue(one["p"]),
        ]
        for name, one in correlations.items()
    ]
    table = Table("Correlations", ["Name", "Columns", "Method", "n", "r", "95% CI", "p"], rows)
    estimates = {
        name: draw.Estimate(name, one["n"], one["r"], one["ci"]) for name, one in correlations.items()
    }
    figures = [
        Figure(
            f"Correlations, with 95% intervals where there is one{part}",
            partial(draw.estimates, rows=list(page.values()), axis="Correlation", limits=(-1, 1)),
            height=0.55 + len(page) * style.row_height(page),
        )
        for page, part in pages(estimates, style.ROWS_ON_A_PAGE)
        if len(estimates) > 2
    ]
    return [Paragraph(_summary(correlations)), *cautions, table, *figures]


def _pair(correlation: Json) -> str:
    return " with ".join(correlation["settings"]["columns"])


def _summary(correlations: Json) -> str:
    ordered = sorted(correlations.values(), key=lambda one: abs(one["r"]))
    weakest, strongest = ordered[0], ordered[-1]
    if len(ordered) == 1:
        return f"The correlation of {_pair(weakest)} was {with_interval(weakest['r'], weakest['ci'])}."
    return (
        f"The strongest of the {len(ordered)} correlations was {number(strongest['r'])} "
        f"({_pair(strongest)}), and the weakest {number(weakest['r'])} ({_pair(weakest)})."
    )
