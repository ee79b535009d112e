"""Change in the score within each category of an anchor."""

from functools import partial

from analytics.report._document import Block, Cell, Figure, Number, PValue, Section, Table
from analytics.report._figures import style
from analytics.report._figures import validity as draw
from analytics.report._sections.common import Json, among, interval_cell, opening
from analytics.report._text import count, digits_for, number, people, quoted


def blocks(results: Json) -> list[Block]:
    return [
        Section(
            f"Change: {name}",
            opening(analysis, _summary) + ([] if "error" in analysis else _details(analysis)),
        )
        for name, analysis in results["change"].items()
    ]


def _summary(analysis: Json) -> str:
    settings = analysis["settings"]
    text = (
        f"Among {people(analysis['n'])}{among(analysis)}, the change from {quoted(settings['baseline'])} to "
        f"{quoted(settings['follow_up'])} was described in "
        f"{count(len(analysis['categories']), 'category', 'categories')} of {quoted(settings['anchor'])}."
    )
    if analysis["anchor_spearman"] is not None:
        text += (
            f" The anchor's Spearman correlation with the change was {number(analysis['anchor_spearman'])}."
        )
    return text


def _details(analysis: Json) -> list[Block]:
    anchor = analysis["settings"]["anchor"]
    categories = {name.replace("-", "−"): category for name, category in analysis["categories"].items()}
    digits = digits_for(category[key] for category in categories.values() for key in ("mean", "sd"))
    rows: list[list[Cell]] = [
        [
            name,
            category["n"],
            Number(category["mean"], digits),
            interval_cell(category["ci"], digits),
            Number(category["sd"], digits),
            Number(category["median"], digits),
            Number(category["t"]),
            PValue(category["p"]),
            Number(category["effect_size"]),
            category["effect"],
        ]
        for name, category in categories.items()
    ]
    shaded = len(categories) > len(style.DASHES)
    return [
        Table(
            f"Change in each category of {quoted(anchor)}",
            ["Category", "n", "Mean", "95% CI", "SD", "Median", "Paired t", "p", "Effect size", "Effect"],
            rows,
            note="Change is follow-up less baseline. The effect size is its mean over its SD.",
            supplementary=len(categories) > style.ROWS_ON_A_PAGE,
        ),
        Figure(
            f"Cumulative distribution of the change, by {quoted(anchor)}",
            partial(draw.change_curves, categories=categories, anchor=anchor),
            note="The share of each category whose change is at or below each value."
            + " Higher categories are darker." * shaded,
        ),
    ]
