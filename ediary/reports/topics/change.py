"""Meaningful change: the analyses of the score's change against each anchor."""

from typing import Any, NamedTuple

from analytics.report import Block, Paragraph, Section
from analytics.report.internal import Json, exact
from ediary.reports.chapter import Chapter, Finding, is_unmet
from ediary.reports.folders import PersonTable
from ediary.reports.movement import has_improved, movement, steps
from ediary.reports.sample import Column, Lacking
from ediary.reports.scales import higher_is_better
from ediary.reports.times import Time, slug
from ediary.reports.topics import anchors, estimates
from ediary.studies.report_settings import Anchor


class _Columns(NamedTuple):
    """One anchor's columns. Each also names the analysis that is run on it."""

    moved: str
    category: str
    events: list[str]
    #: Whether everyone moved by whole steps.
    whole: bool


def blocks(chapter: Chapter) -> list[Block]:
    if chapter.plan.meaningful_change:
        with chapter.needing("Meaningful change"):
            if not chapter.plan.anchors:
                raise Lacking("A rating of change, or another measure, named under “anchors” in the plan")
            return _blocks(chapter, chapter.sample.follow_up(chapter.plan.change_visit, (), -1))
    return []


def _blocks(chapter: Chapter, time: Time) -> list[Block]:
    sample, table = chapter.sample, chapter.table(2)
    before, after = (sample.own(chapter.main_score, one) for one in (sample.baseline, time))
    if not (before.known & after.known).any():
        raise Lacking(f"People with a score both at baseline and {time.phrase}")
    better = 1 if higher_is_better(sample.definition, chapter.main_score) else -1
    scores = {"baseline": table.add(before), "follow_up": table.add(after)}
    change = table.add(Column("change", after.values - before.values))
    added = []
    for anchor in chapter.plan.anchors:
        with chapter.needing(f"Change against {sample.label(anchor)}"):
            added.append((anchor, _add_columns(chapter, table, anchor, time)))
    if not added:
        return []
    plan = _plan([columns for _, columns in added], scores, change, better)
    # An anchor is judged on its own change, as in the paper: rounding that into categories weakens a correlation.
    limit = chapter.criteria["anchor"]
    plan["criteria"] = {"anchor": False, "correlation": False if limit is None else limit}
    results = chapter.run(f"change-{time.slug}", f"change from baseline to {time.name}", table, plan)
    found = [
        _read(chapter, results, anchor, columns, better)
        for anchor, columns in added
        if chapter.computed(results["change"][columns.category], f"Change against {sample.label(anchor)}")
    ]
    if not found:
        return []
    sections = [
        Section("Change in each category of the anchors", anchors.category_blocks(found)),
        Section("ROC curves", anchors.curve_blocks(found)),
        Section("The estimates side by side", estimates.blocks(chapter, found, better)),
    ]
    introduction = (
        f"Change is {sample.own_label(chapter.main_score)} {time.phrase} less its baseline, in {chapter.who(2)}. "
        f"An improvement is {'positive' if better > 0 else 'negative'}."
    )
    return [Paragraph(introduction), *(section for section in sections if section.blocks)]


def _direction(chapter: Chapter, anchor: Anchor) -> int:
    """The sign of an improvement on the anchor."""
    higher = anchor.better == "higher" if anchor.better else chapter.sample.higher_is_better(anchor)
    return 1 if higher else -1


def _add_columns(chapter: Chapter, table: PersonTable, anchor: Anchor, time: Time) -> _Columns:
    moved, behind = movement(chapter.sample, anchor, anchor.no_change, time)
    for column in behind:
        table.add(column)
    name, categories = slug(anchor.key) or "anchor", steps(moved, anchor.step)
    events = {slug(f"{by:g}"): has_improved(moved, _direction(chapter, anchor), by) for by in anchor.roc}
    return _Columns(
        table.add(Column(f"{name}_moved", moved)),
        table.add(Column(f"{name}_category", categories + (anchor.no_change or 0))),
        [table.add(Column(f"{name}_better_by_{amount}", event)) for amount, event in events.items()],
        not (abs(categories * anchor.step - moved) > 1e-9).any(),
    )


def _plan(added: list[_Columns], scores: dict[str, str], change: str, better: int) -> dict[str, Any]:
    return {
        "change": [{"name": one.category, **scores, "anchor": one.category} for one in added],
        "correlation": [
            {"name": one.moved, "columns": [change, one.moved], "method": "spearman", "expect": "convergent"}
            for one in added
        ],
        "roc": [
            {"name": event, "score": change, "event": event, "direction": "higher" if better > 0 else "lower"}
            for one in added
            for event in one.events
        ],
    }


def _read(
    chapter: Chapter, results: Json, anchor: Anchor, columns: _Columns, better: int
) -> anchors.Anchored:
    label, direction = chapter.sample.label(anchor), _direction(chapter, anchor)
    result, link = results["change"][columns.category], results["correlation"][columns.moved]
    fault = ""
    if not chapter.computed(link, f"Change against {label}"):
        fault = "Its correlation with the change could not be computed"
    else:
        for row in chapter.judge(results, "correlation", columns.moved, label):
            row.update(section="change", key="anchor", criterion="Correlation with the change", grade=None)
        found = Finding(f"Correlation of the change with {label}", link["r"], link["n"], link["ci"])
        chapter.findings[f"anchor.{anchor.key}"] = found
        if is_unmet(results, "correlation", columns.moved):
            fault = "It correlates too little with the change"
        elif link["r"] * direction * better < 0:
            fault = "It correlates with the change in the wrong direction"
    moves = {round(float(key) - (anchor.no_change or 0)): one for key, one in result["categories"].items()}
    curves = {
        f"{label}, better by {exact(amount)} or more": results["roc"][event]
        for amount, event in zip(anchor.roc, columns.events, strict=True)
    }
    return anchors.Anchored(
        label,
        result["n"],
        link.get("r"),
        {move * direction: one for move, one in moves.items()},
        {move * direction: _name(chapter, anchor, move, columns.whole) for move in moves},
        {name: curve for name, curve in curves.items() if chapter.computed(curve, f"ROC curve for {name}")},
        fault,
    )


def _name(chapter: Chapter, anchor: Anchor, move: int, whole: bool) -> str:
    if anchor.no_change is not None:
        way = "Better" if move * _direction(chapter, anchor) > 0 else "Worse"
        plain = f"{way} by {abs(move)}" if move else "No change"
        return chapter.sample.answer_labels(anchor).get(anchor.no_change + move, plain)
    low, size, high = (exact((abs(move) + offset) * anchor.step) for offset in (-0.5, 0, 0.5))
    if not move:
        return "No change" if whole else f"No change (under {high})"
    return f"{'Up' if move > 0 else 'Down'} {size if whole else f'{low} to under {high}'}"
