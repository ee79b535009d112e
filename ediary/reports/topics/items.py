"""The analyses of the scale's items: their answers and correlations, factor models, and the Rasch model."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from analytics.report import Block, Figure, Note, Paragraph, Section, Table, result_sections
from analytics.report.internal import Json, answer_blocks, correlation_blocks, listing
from ediary.reports.chapter import Chapter, Finding, ScaleRun, warnings_of
from ediary.reports.sample import Lacking
from ediary.reports.scale_tables import scale_table
from ediary.reports.scales import range_of
from ediary.reports.times import Time, slug
from ediary.reports.topics import decisions, reduction


def blocks(chapter: Chapter) -> list[Block]:
    sample, runs = chapter.sample, list[ScaleRun]()
    for time in chapter.item_times:
        with chapter.needing(f"Item analyses {time.phrase}"):
            runs.append(_run(chapter, time))
    if not runs:
        return []
    chapter.item_runs = runs
    single = runs[0] if runs[0].time == sample.single else None
    wider = _run_with_more_items(chapter) if single else None
    sections = [
        *(Section(f"Answers and correlations {run.time.phrase}", _described(chapter, run)) for run in runs),
        Section("Discrimination", _discrimination(chapter, single) if single else []),
        Section("Confirmatory factor analysis", _factor_models(chapter, runs)),
        Section("Rasch analysis", _rasch(chapter, single, wider) if single else []),
        Section("Item reduction", reduction.blocks(chapter, single) if single else []),
        Section("Which items to keep", decisions.blocks(chapter, runs, wider)),
    ]
    return [Paragraph(_introduction(chapter)), *(section for section in sections if section.blocks)]


def _introduction(chapter: Chapter) -> str:
    sample = chapter.sample
    text = f"These analyses are of the items of {sample.own_label(chapter.main_score)}, in {chapter.who(1)}."
    if sample.diary:
        text += (
            f" The baseline day is {chapter.single_day}. An item's value {sample.baseline.phrase} is a mean "
            "over days, to which the methods for ordered categories do not apply."
        )
    return text


def _run(chapter: Chapter, time: Time) -> ScaleRun:
    plan, is_single = chapter.plan, time == chapter.sample.single
    table, names, sections = scale_table(chapter, chapter.main_score, time, half=1)
    models = [model.model_dump() for model in plan.cfa if is_single or model.estimator == "ML"]
    for model in models:
        model["residual_pairs"] = [[names[item] for item in pair] for pair in model.get("residual_pairs", [])]
        if "factors" in model:
            model["factors"] = {
                name: [names[item] for item in items] for name, items in model["factors"].items()
            }
    sections["cfa"] = models
    if is_single and plan.discrimination:
        given = {"share": plan.discrimination_share, "upper_answer": plan.upper_answer}
        sections["discrimination"] = {key: value for key, value in given.items() if value is not None}
    if is_single and plan.rasch:
        sections["rasch"] = {"model": "PCM"}
    if is_single and plan.reduce_items:
        sections["reduction"] = reduction.settings(chapter, table)
    others = [name for name in plan.other_items if name not in names]
    names |= {name: table.add(chapter.sample.own(name, time), slug(name)) for name in others}
    sections["correlation"] = [
        {
            "name": f"{names[first]} with {names[second]}",
            "columns": [names[first], names[second]],
            "method": "spearman",
        }
        for first, second in combinations(names, 2)
        if second in others
    ]
    return ScaleRun(
        time, names, chapter.run(f"items-{time.slug}", f"the items {time.phrase}", table, sections)
    )


def _run_with_more_items(chapter: Chapter) -> ScaleRun | None:
    more, time = chapter.plan.rasch_with, chapter.sample.single
    if not (chapter.plan.rasch and more):
        return None
    try:
        table, names, sections = scale_table(chapter, chapter.main_score, time, half=1, more=more)
    except Lacking:
        return None
    about = f"the Rasch model with {listing(more)} {time.phrase}"
    plan = sections | {"rasch": {"model": "PCM"}}
    return ScaleRun(time, names, chapter.run(f"rasch-with-{slug('_'.join(more))[:60]}", about, table, plan))


def _described(chapter: Chapter, run: ScaleRun) -> list[Block]:
    scale, is_single = run.results["scale"], run.time == chapter.sample.single
    made = answer_blocks(run.results)
    if is_single:
        made += warnings_of(scale)
    else:  # Means over days have no answers to chart or count, and the introduction gives their one warning.
        made = [block for block in made if not isinstance(block, Figure) and not _is_supplement(block)]
    if chapter.scale and len({range_of(chapter.sample.definition, item) for item in chapter.scale.items}) > 1:
        made.append(Note("The items differ in range, and this table's ends are those of the widest."))
    if chapter.computed(scale, f"Correlations between items {run.time.phrase}"):
        keys = ("end_percent", "inter_item_min", "inter_item_max")
        chapter.judge(run.results, "scale", None, run.time.name, keys)
        made += correlation_blocks(scale, scree=is_single)
    return _captioned(made, run.time)


def _discrimination(chapter: Chapter, run: ScaleRun) -> list[Block]:
    if not (
        chapter.plan.discrimination and chapter.computed(run.results["discrimination"], "Discrimination")
    ):
        return []
    chapter.judge(run.results, "discrimination", None, None)
    return _captioned(_blocks_of(run.results, "discrimination"), run.time)


def _factor_models(chapter: Chapter, runs: Sequence[ScaleRun]) -> list[Block]:
    models: dict[str, Json] = {}
    rows: list[Json] = []
    for run in runs:
        for name, model in run.results.get("cfa", {}).items():
            label = f"{name}, {run.time.label.lower()}"
            if not chapter.computed(model, f"Factor model {label}"):
                continue
            models[label] = model
            if "f" in model["factors"] and not model["settings"]["factors"]:
                factor = chapter.sample.own_label(chapter.main_score)
                models[label] = {**model, "factors": {factor: model["factors"]["f"]}}
            rows += chapter.judge(run.results, "cfa", name, label)
            loadings = model["loadings"].values()
            found = Finding(f"Loadings: {label}", (min(loadings), max(loadings)), model["n"])
            chapter.findings.setdefault(f"loadings.{run.time.slug}", found)
    return (
        _blocks_of({"cfa": models, "scorecard": rows, "criteria": chapter.criteria}, "cfa") if models else []
    )


def _rasch(chapter: Chapter, run: ScaleRun, wider: ScaleRun | None) -> list[Block]:
    made: list[Block] = []
    if chapter.plan.rasch and chapter.computed(model := run.results["rasch"], "The Rasch model"):
        chapter.judge(run.results, "rasch", None, None)
        if model["separation"] is not None:
            chapter.findings["separation"] = Finding(
                "Person separation index", model["separation"], model["n"]
            )
        made += _captioned(_blocks_of(run.results, "rasch"), run.time)
    more = listing(map(chapter.item_label, chapter.plan.rasch_with))
    if wider and chapter.computed(wider.results["rasch"], f"The Rasch model with {more}"):
        finding, *whole = _blocks_of(wider.results, "rasch")
        assert isinstance(finding, Paragraph)
        fit = next(block for block in whole if isinstance(block, Table))
        made += [
            Paragraph(f"A second model asks whether {more} belongs on the same scale. {finding.text}"),
            *whole[: whole.index(fit)],
            replace(fit, caption=f"{fit.caption} with {more}, {run.time.label.lower()}"),
        ]
    return made


def _blocks_of(results: Any, key: str) -> list[Block]:
    """What `ediary analyse` prints of one part of the results, without its headings."""
    context = {name: results[name] for name in (key, "scorecard", "criteria")}
    return _flat(result_sections(context)[key].blocks, named=key == "cfa")


def _flat(blocks: Sequence[Block], *, named: bool) -> list[Block]:
    made: list[Block] = []
    for block in blocks:
        inner = _flat(block.blocks, named=False) if isinstance(block, Section) else [block]
        if named and isinstance(block, Section) and isinstance(inner[0], Paragraph):
            inner[0] = Paragraph(f"{block.title}. {inner[0].text}")
        if isinstance(block, Note) and made and isinstance(made[-1], Note):
            made[-1] = Note(f"{made[-1].text} {block.text}")
        else:
            made += inner
    return made


def _captioned(blocks: Sequence[Block], time: Time) -> list[Block]:
    return [
        replace(block, caption=f"{block.caption} ({time.label.lower()})")
        if isinstance(block, Table | Figure)
        else block
        for block in blocks
    ]


def _is_supplement(block: Block) -> bool:
    return isinstance(block, Table) and block.supplementary
