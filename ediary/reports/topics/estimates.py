"""Every estimate of meaningful change side by side, and the range that they suggest."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from analytics.report import Block, Cell, Figure, Number, Paragraph, Table
from analytics.report.internal import count, digits_for, interval, interval_cell, number
from ediary.reports import figures
from ediary.reports.chapter import Chapter, Finding
from ediary.reports.thresholds import Proposal, propose, smallest_distinct_improvement
from ediary.reports.topics.anchors import Anchored

_ANCHORS, _CUTS, _SPREAD = "Anchors", "ROC cuts", "Distribution"


class _Estimate(NamedTuple):
    point: figures.Point | None
    kind: str
    name: str
    n: int | None
    median: float | None = None
    remark: str = ""


def blocks(chapter: Chapter, anchors: Sequence[Anchored], better: int) -> list[Block]:
    rows, chosen = [], []
    for anchor in anchors:
        step = None if anchor.fault else smallest_distinct_improvement(anchor.categories, better)
        if step is None:
            why = anchor.fault or "No improved category's interval is clear of the no-change group's"
            rows.append(_Estimate(None, _ANCHORS, anchor.label, anchor.n, remark=f"Not used. {why}"))
            continue
        one, name = anchor.categories[step], f"{anchor.label}: {anchor.names[step]}"
        chosen.append(one)
        point = figures.Point(_ANCHORS, name, one["mean"], one["ci"])
        remark = "Smaller improvements are not clear of no change" * (step > 1)
        rows.append(_Estimate(point, _ANCHORS, name, one["n"], one["median"], remark))
    for anchor in anchors:
        for name, curve in anchor.curves.items():
            point = figures.Point(_CUTS, name, curve["closest"]["cut"], used=not anchor.fault)
            mean_cut = number(curve["mean_cut"], _digits([curve["mean_cut"]]))
            remark = f"Area {number(curve['auc'])}; mean of three cuts {mean_cut}"
            rows.append(
                _Estimate(
                    point, _CUTS, name, curve["n"], remark=remark + "; weak anchor" * bool(anchor.fault)
                )
            )
    errors = [chapter.findings[key] for key in ("half_sd", "sem") if key in chapter.findings]
    sizes = [error.value for error in errors if isinstance(error.value, float)]
    for error, size in zip(errors, sizes, strict=True):
        rows.append(
            _Estimate(figures.Point(_SPREAD, error.label, better * size), _SPREAD, error.label, error.n)
        )

    points = [row.point for row in rows if row.point]
    digits, proposal = _digits([point.value for point in points]), propose(chosen, better, sizes)
    band = (better * proposal.least, better * proposal.most) if proposal else None
    if band:
        chapter.findings["meaningful_change"] = Finding(
            "Meaningful change: proposed range", band, digits=digits
        )
    else:
        chapter.lack(
            "A range for meaningful change", "A usable anchor with an improved category clear of no change"
        )
    made: list[Block] = [Paragraph(_reasoning(proposal, band, len(chosen), bool(sizes), digits))]
    if points:
        axis = f"Change in {chapter.sample.own_label(chapter.main_score)}"
        made.append(
            Figure(
                "Every estimate of meaningful change",
                partial(figures.side_by_side, points=points, band=band, axis=axis),
                height=0.85 + 0.21 * len(points),
                note="Anchors are mean changes with 95% intervals."
                + " A hollow mark rests on an anchor that is not usable."
                * any(not point.used for point in points),
            )
        )
    return [*made, _table(rows, digits)]


def _digits(values: Sequence[float]) -> int:
    return 1 if max(map(abs, values), default=0) >= 5 else digits_for(values)


def _reasoning(
    proposal: Proposal | None, band: Sequence[float] | None, anchors: int, errors: bool, digits: int
) -> str:
    rule = (
        "Each usable anchor gives its smallest improvement whose 95% interval does not overlap that of the people "
        "who did not change."
    )
    if proposal is None:
        return f"No range is proposed. {rule} Here no anchor has one."
    floor = "Half an SD and the SEM could not be computed, so nothing guards against measurement error."
    if errors:
        floor = "It lies beyond both half an SD and the SEM."
    if proposal.raised:
        floor = "It was then raised, so that no part of it is under half an SD or the SEM."
    return (
        f"The proposed range is {interval(band, digits)}. {rule} The range runs from the smallest to the median of "
        f"the mean and median changes in those categories, from {count(anchors, 'anchor')}. {floor} ROC cuts mark "
        "where two groups are best told apart, and are shown for comparison only. The choice of a threshold stays "
        "with the statistician."
    )


def _table(estimates: Sequence[_Estimate], digits: int) -> Table:
    rows: list[list[Cell]] = [
        [
            one.kind,
            one.name,
            one.n,
            Number(one.point.value if one.point else None, digits),
            interval_cell(one.point.interval if one.point else None, digits),
            Number(one.median, digits),
            one.remark,
        ]
        for one in estimates
    ]
    return Table(
        "Every estimate of meaningful change",
        ["Method", "From", "n", "Estimate", "95% CI", "Median", "Remarks"],
        rows,
        grouped=True,
        note="An anchor's estimate is its category's mean change. A ROC cut is the one closest to (0, 1). Half an SD "
        "and the SEM are the baseline's, with the sign of an improvement.",
    )
