"""Meaningful change: the tables and figures of each anchor's categories and ROC curves."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from analytics.report import Block, Cell, Figure, Number, PValue, Table
from analytics.report.internal import (
    Json,
    change_curves,
    digits_for,
    interval_cell,
    number,
    roc_tables,
    style,
)
from ediary.reports import figures
from ediary.reports.chapter import warnings_of

_FEWEST_IN_A_CURVE = 5


class Anchored(NamedTuple):
    """One anchor's results. Its categories, and their names, are keyed by steps of improvement."""

    label: str
    n: int
    #: With the score's change.
    correlation: float | None
    categories: dict[int, Json]
    names: dict[int, str]
    curves: dict[str, Json]
    #: Why it cannot serve as an anchor, if it cannot.
    fault: str


def category_blocks(anchors: Sequence[Anchored]) -> list[Block]:
    digits = digits_for(one["mean"] for anchor in anchors for one in anchor.categories.values())
    rows: list[list[Cell]] = [
        [
            f"{anchor.label}: r = {number(anchor.correlation)}, n = {anchor.n:,}",
            anchor.names[step],
            one["n"],
            Number(one["mean"], digits),
            interval_cell(one["ci"], digits),
            *(Number(one[key], digits) for key in ("sd", "median")),
            PValue(one["p"]),
            Number(one["effect_size"]),
            one["effect"],
        ]
        for anchor in anchors
        for step, one in sorted(anchor.categories.items(), reverse=True)
    ]
    table = Table(
        "Change in each category of each anchor",
        ["Anchor", "Category", "n", "Mean", "95% CI", "SD", "Median", "p", "Effect size", "Effect"],
        rows,
        grouped=True,
        note="r is Spearman's, between the change in the score and that in the anchor. p is the paired t test's, and "
        "the effect size is the mean change over its SD. A category in which the change does not vary has neither.",
    )
    return [table, *(figure for anchor in anchors if (figure := _distributions(anchor)))]


def _distributions(anchor: Anchored) -> Figure | None:
    full = [step for step, one in anchor.categories.items() if one["n"] >= _FEWEST_IN_A_CURVE]
    # The curves that matter most are those of no change and the smaller improvements.
    near = sorted(sorted(full, key=lambda step: abs(step - 1))[: len(style.DASHES)], reverse=True)
    if not near:
        return None
    note = "The share of each category whose change is at or below each value."
    note += f" Categories of under {_FEWEST_IN_A_CURVE} people are left out." * (
        len(full) < len(anchor.categories)
    )
    note += " The outermost categories are left out." * (len(near) < len(full))
    drawn = {anchor.names[step]: anchor.categories[step] for step in near}
    draw = partial(change_curves, categories=drawn, anchor=anchor.label)
    return Figure(f"Cumulative distribution of the change, by {anchor.label}", draw, height=2.2, note=note)


def curve_blocks(anchors: Sequence[Anchored]) -> list[Block]:
    curves = {name: curve for anchor in anchors for name, curve in anchor.curves.items()}
    if not curves:
        return []
    figure = Figure(
        "ROC curves of the change in the score, with the best cuts",
        partial(figures.roc_curves, curves=curves),
        width=min(6.7, 2.4 + 1.2 * len(curves)),
        height=0.5 + 1.9 * figures.panel_rows(len(curves)),
    )
    cautions = [note for name, curve in curves.items() for note in warnings_of(curve, name)]
    return [*cautions, *roc_tables(curves), figure]
