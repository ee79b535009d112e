"""How well each item tells high scorers from low ones."""

from functools import partial

from analytics.report._document import Block, Cell, Figure, Number, Table
from analytics.report._figures import items as draw
from analytics.report._figures import style
from analytics.report._sections.common import Json, against, legend_if, missed, opening, pages
from analytics.report._text import exact, number, people


def blocks(results: Json) -> list[Block]:
    analysis = results["discrimination"]
    made = opening(analysis, _summary)
    if "error" in analysis:
        return made
    items = analysis["items"]
    weak = missed(results, "discrimination", "discrimination")
    rows: list[list[Cell]] = [
        [
            name,
            Number(100 * item["bottom_share"], 1),
            Number(100 * item["top_share"], 1),
            against(item["index"], results["criteria"]["discrimination"], name in weak),
        ]
        for name, item in items.items()
    ]
    made.append(
        Table(
            "Discrimination indices",
            ["Item", "Bottom group, %", "Top group, %", "Index"],
            rows,
            note=f"The share of each group that answered {exact(analysis['upper_answer'])} or more, and the "
            f"difference as a proportion; n = {analysis['n']:,}." + legend_if(weak),
        )
    )
    answers = sorted({answer for item in items.values() for answer in item["curves"]}, key=float)
    return made + [
        Figure(
            f"Discrimination curves{part}",
            partial(draw.discrimination_curves, items=page, answers=answers),
            height=style.panels_height(page),
            note="Among those who gave each answer, the share at or below each score. An item discriminates "
            "well when its curves lie apart and in order.",
        )
        for page, part in pages(items, style.PANELS_ON_A_PAGE)
    ]


def _summary(analysis: Json) -> str:
    indices = {name: item["index"] for name, item in analysis["items"].items()}
    low, high = min(indices, key=indices.__getitem__), max(indices, key=indices.__getitem__)
    bottom, top = analysis["bottom"], analysis["top"]
    return (
        f"The {people(top['n'])} who scored {exact(round(top['cut'], 2))} or more were compared with the "
        f"{bottom['n']:,} who scored {exact(round(bottom['cut'], 2))} or less. The discrimination index ran "
        f"from {number(indices[low])} ({low}) to {number(indices[high])} ({high})."
    )
