"""Meaningful change: the score's change against each anchor, and the ROC curves."""

from dataclasses import replace
from functools import partial
from typing import Any

from analytics.report import Block, Cell, Figure, Number, Paragraph, PValue, Section, Table
from analytics.report.internal import (
    Json,
    change_curves,
    digits_for,
    exact,
    interval_cell,
    number,
    roc_blocks,
    style,
)
from ediary.reports.chapter import Chapter, Finding, is_unmet, warnings_of
from ediary.reports.folders import PersonTable
from ediary.reports.movement import has_improved, movement, steps
from ediary.reports.sample import Column, Lacking
from ediary.reports.scales import higher_is_better
from ediary.reports.times import Time, slug
from ediary.reports.topics import estimates
from ediary.reports.topics.estimates import Anchored
from ediary.studies.report_settings import Anchor


def blocks(chapter: Chapter) -> list[Block]:
    if chapter.plan.meaningful_change:
        with chapter.needing("Meaningful change"):
            if not chapter.plan.anchors:
                raise Lacking("A rating of change, or another measure, to serve as an anchor: set `anchors`")
            return _blocks(chapter, chapter.sample.follow_up(chapter.plan.change_visit, (), -1))
    return []


def _blocks(chapter: Chapter, time: Time) -> list[Block]:
    sample, table = chapter.sample, chapter.table(2)
    before, after = (sample.own(chapter.main_score, one) for one in (sample.baseline, time))
    if not (before.known & after.known).any():
        raise Lacking(f"People with a score both at baseline and {time.phrase}")
    better = 1 if higher_is_better(sample.definition, chapter.main_score) else -1
    scores = {"baseline": table.add(before), "follow_up": table.add(after)}
    curve = {"score": table.add(Column("change", after.values - before.values))}
    curve["direction"] = "higher" if better > 0 else "lower"
    plan: dict[str, list[dict[str, Any]]] = {"change": [], "roc": []}
    anchors = []
    for anchor in chapter.plan.anchors:
        with chapter.needing(f"Change against {sample.label(anchor)}"):
            category, events, whole = _add_columns(chapter, table, anchor, time)
            plan["change"].append({"name": category, **scores, "anchor": category})
            plan["roc"] += [{"name": event, "event": event} | curve for event in events]
            anchors.append((anchor, category, events, whole))
    if not anchors:
        return []
    results = chapter.run(f"change-{time.slug}", f"change from baseline to {time.name}", table, plan)
    found = [
        _read(chapter, results, anchor, category, events, whole, better)
        for anchor, category, events, whole in anchors
        if chapter.computed(results["change"][category], f"Change against {sample.label(anchor)}")
    ]
    if not found:
        return []
    sections = [
        Section("Change in each category of the anchors", _categories(found)),
        Section("ROC curves", _curves(found)),
        Section("The estimates side by side", estimates.blocks(chapter, found, better)),
    ]
    introduction = (
        f"Change is {sample.own_label(chapter.main_score)} {time.phrase} less its baseline, in {chapter.who(2)}. "
        f"An improvement is {'positive' if better > 0 else 'negative'}."
    )
    return [Paragraph(introduction), *(section for section in sections if section.blocks)]


def _direction(chapter: Chapter, anchor: Anchor) -> int:
    """The sign of an improvement on the anchor."""
    return (
        1 if (anchor.better == "higher" if anchor.better else chapter.sample.higher_is_better(anchor)) else -1
    )


def _add_columns(
    chapter: Chapter, table: PersonTable, anchor: Anchor, time: Time
) -> tuple[str, list[str], bool]:
    """Return the column of categories, those of the ROC curves' events, and whether all moves were whole steps."""
    moved, columns = movement(chapter.sample, anchor, anchor.no_change, time)
    for column in columns:
        table.add(column)
    name, categories = slug(anchor.key) or "anchor", steps(moved, anchor.step)
    category = table.add(Column(f"{name}_category", categories + (anchor.no_change or 0)))
    events = [
        table.add(
            Column(
                f"{name}_better_by_{slug(f'{amount:g}')}",
                has_improved(moved, _direction(chapter, anchor), amount),
            )
        )
        for amount in anchor.roc
    ]
    return category, events, not (abs(categories * anchor.step - moved) > 1e-9).any()


def _read(
    chapter: Chapter,
    results: Json,
    anchor: Anchor,
    category: str,
    events: list[str],
    whole: bool,
    better: int,
) -> Anchored:
    label, result, direction = (
        chapter.sample.label(anchor),
        results["change"][category],
        _direction(chapter, anchor),
    )
    chapter.judge(results, "change", category, label)
    r, fault = result["anchor_spearman"], ""
    if r is not None:
        chapter.findings[f"anchor.{anchor.key}"] = Finding(
            f"Correlation of the change with {label}", r, result["n"]
        )
    if r is None or is_unmet(results, "change", category):
        fault = "It correlates too little with the change"
    elif r * direction * better < 0:
        fault = "It correlates with the change in the wrong direction"
    moves = {round(float(key) - (anchor.no_change or 0)): one for key, one in result["categories"].items()}
    curves = {
        f"{label}, better by {exact(amount)} or more": results["roc"][event]
        for amount, event in zip(anchor.roc, events, strict=True)
        if chapter.computed(
            results["roc"][event], f"ROC curve for {label}, better by {exact(amount)} or more"
        )
    }
    return Anchored(
        label,
        result,
        {move * direction: one for move, one in moves.items()},
        {move * direction: _name(chapter, anchor, move, whole) for move in moves},
        curves,
        fault,
    )


def _name(chapter: Chapter, anchor: Anchor, move: int, whole: bool) -> str:
    if anchor.no_change is not None:
        value = anchor.no_change + move
        way = "better" if move * _direction(chapter, anchor) > 0 else "worse"
        return chapter.sample.answer_labels(anchor).get(value) or (
            f"{exact(value)}: {abs(move)} {way}" if move else f"{exact(value)}: no change"
        )
    low, size, high = (exact((abs(move) + offset) * anchor.step) for offset in (-0.5, 0, 0.5))
    if not move:
        return "No change" if whole else f"No change (under {high})"
    return f"{'Up' if move > 0 else 'Down'} {size if whole else f'{low} to under {high}'}"


def _categories(anchors: list[Anchored]) -> list[Block]:
    digits = digits_for(
        one[key] for anchor in anchors for one in anchor.categories.values() for key in ("mean", "sd")
    )
    rows: list[list[Cell]] = [
        [
            f"{anchor.label}: r = {number(anchor.result['anchor_spearman'])}, n = {anchor.result['n']:,}",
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
    made: list[Block] = [
        Table(
            "Change in each category of each anchor",
            ["Anchor", "Category", "n", "Mean", "95% CI", "SD", "Median", "p", "Effect size", "Effect"],
            rows,
            grouped=True,
            note="r is Spearman's, between the categories and the change. p is the paired t test's, and the effect "
            "size is the mean change over its SD. A category of one has no SD, interval or test.",
        )
    ]
    for anchor in anchors:
        # The curves that matter are those around no change.
        near = sorted(
            sorted(anchor.categories, key=lambda step: abs(step - 1))[: len(style.DASHES)], reverse=True
        )
        draw = partial(
            change_curves,
            categories={anchor.names[s]: anchor.categories[s] for s in near},
            anchor=anchor.label,
        )
        note = "The share of each category whose change is at or below each value."
        note += " The outermost categories are in the table alone." * (len(near) < len(anchor.categories))
        made.append(
            Figure(f"Cumulative distribution of the change, by {anchor.label}", draw, height=2.3, note=note)
        )
    return made


def _curves(anchors: list[Anchored]) -> list[Block]:
    curves = {name: curve for anchor in anchors for name, curve in anchor.curves.items()}
    if not curves:
        return []
    printed = roc_blocks({"roc": curves})
    made: list[Block] = [block for block in printed if isinstance(block, Table)]
    drawn = [
        inner
        for block in printed
        if isinstance(block, Section)
        for inner in block.blocks
        if isinstance(inner, Figure)
    ]
    for (name, curve), figure in zip(curves.items(), drawn, strict=True):
        made += [*warnings_of(curve, name), replace(figure, caption=f"ROC curve of the change for {name}")]
    return made
