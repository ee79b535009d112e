"""Internal consistency."""

from analytics.report import Block, Cell, Number, Paragraph, Table
from analytics.report.internal import (
    MISSES,
    against,
    digits_for,
    interval_cell,
    listing,
    missed,
    with_interval,
)
from ediary.reports.chapter import Chapter, Finding, ScaleRun, is_unmet
from ediary.reports.scale_tables import scale_table
from ediary.reports.scales import scale_of
from ediary.reports.times import Time, slug


def blocks(chapter: Chapter) -> list[Block]:
    sample, runs = chapter.sample, list[tuple[str, ScaleRun]]()
    scales = [score for score in chapter.plan.scores[1:] if scale_of(sample.definition, score)]
    for score in (chapter.main_score, *scales):
        for time in chapter.item_times:
            with chapter.needing(analysis := f"Cronbach's alpha {time.phrase}"):
                run = _run(chapter, score, time)
                if chapter.computed(run.results["scale"], analysis):
                    runs.append((score, run))
    if not runs:
        return []
    for score, run in runs:
        _record(chapter, score, run, named=bool(scales))
    main = [run for score, run in runs if score == chapter.main_score]
    alphas = (
        f"{with_interval(run.results['scale']['alpha'], run.results['scale']['alpha_ci'])} {run.time.phrase}"
        for run in main
    )
    text = f"In {chapter.who(2)}, Cronbach's alpha of {sample.own_label(chapter.main_score)} was {listing(alphas)}."
    return [
        *[Paragraph(text)] * bool(main),
        _alphas(chapter, runs),
        *([_items(chapter, main)] if main else []),
    ]


def _run(chapter: Chapter, score: str, time: Time) -> ScaleRun:
    is_main = score == chapter.main_score
    if is_main and not chapter.plan.split_halves:
        for run in chapter.item_runs:
            if run.time == time:
                return run
    table, names, plan = scale_table(chapter, score, time, half=2)
    name = f"reliability-{time.slug}" if is_main else f"reliability-{slug(score)}-{time.slug}"
    return ScaleRun(
        time, names, chapter.run(name, f"the internal consistency of {score} {time.phrase}", table, plan)
    )


def _record(chapter: Chapter, score: str, run: ScaleRun, *, named: bool) -> None:
    result = run.results["scale"]
    label = f"{chapter.sample.own_label(score)}, " * named + run.time.label.lower()
    chapter.judge(run.results, "scale", None, label, ("item_total", "alpha"))
    key = f"alpha.{run.time.slug}" if score == chapter.main_score else f"alpha.{score}.{run.time.slug}"
    chapter.findings[key] = Finding(
        f"Cronbach's alpha: {label}", result["alpha"], result["n"], result["alpha_ci"], 3
    )
    if score == chapter.main_score and run.time.is_baseline and chapter.scale:
        digits = digits_for([result["sd"] * chapter.scale.unit])
        for key, name in (("half_sd", "Half an SD"), ("sem", "Standard error of measurement")):
            value = result[key] * chapter.scale.unit
            chapter.findings[key] = Finding(
                name, value, result["n"], None, digits, chapter.plan.meaningful_change
            )


def _alphas(chapter: Chapter, runs: list[tuple[str, ScaleRun]]) -> Table:
    rows: list[list[Cell]] = []
    for score, run in runs:
        result, scale = run.results["scale"], scale_of(chapter.sample.definition, score)
        spread = [result[key] * (scale.unit if scale else 1) for key in ("mean", "sd", "half_sd", "sem")]
        rows.append(
            [
                chapter.sample.own_label(score),
                run.time.label,
                result["n"],
                against(
                    result["alpha"],
                    chapter.criteria["alpha"],
                    is_unmet(run.results, "scale", None, "alpha"),
                    3,
                ),
                interval_cell(result["alpha_ci"], 3),
                *(Number(value, digits_for(spread)) for value in spread),
            ]
        )
    return Table(
        "Internal consistency",
        ["Score", "Time", "n", "Alpha", "95% CI", "Mean", "SD", "Half an SD", "SEM"],
        rows,
        note="The score here is made from the items' values, among those who have them all."
        + f" {MISSES}" * any(is_unmet(run.results, "scale", None, "alpha") for _, run in runs),
    )


def _items(chapter: Chapter, runs: list[ScaleRun]) -> Table:
    items = chapter.scale.items if chapter.scale else []
    columns: dict[str, list[Number]] = {}
    for run in runs:
        weak, suffix = missed(run.results, "scale", "item_total"), f" ({run.time.short})" * (len(runs) > 1)
        found = {run.names[item]: run.results["scale"]["items"][run.names[item]] for item in items}
        columns[f"Pearson{suffix}"] = [
            against(one["corrected_pearson"], chapter.criteria["item_total"], name in weak)
            for name, one in found.items()
        ]
        if run.results["scale"]["ordinal"]:
            columns[f"Polyserial{suffix}"] = [Number(one["corrected_polyserial"]) for one in found.values()]
        columns[f"Alpha without it{suffix}"] = [Number(one["alpha_if_deleted"], 3) for one in found.values()]
    return Table(
        "Each item against the total of the others",
        ["Item", *columns],
        [[chapter.item_label(item), *cells] for item, *cells in zip(items, *columns.values(), strict=True)],
        note="Corrected item-total correlations."
        + f" {MISSES}" * any(cell.flagged for cells in columns.values() for cell in cells),
    )
