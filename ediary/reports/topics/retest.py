"""Test-retest reliability among those whose condition was stable."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from analytics.report import Block, Cell, Figure, Number, Paragraph, PValue, Table
from analytics.report.internal import (
    MISSES,
    Json,
    against,
    bland_altman,
    digits_for,
    exact,
    interval_cell,
    with_interval,
)
from ediary.reports.chapter import Chapter, Finding, is_unmet, warnings_of
from ediary.reports.movement import is_stable, movement
from ediary.reports.sample import Column, Lacking
from ediary.reports.times import Time, slug
from ediary.studies.report_settings import Stability


class _Retest(NamedTuple):
    name: str
    score: str
    rule: Stability
    #: Who counted as stable.
    group: str


def blocks(chapter: Chapter) -> list[Block]:
    sample, plan = chapter.sample, chapter.plan
    with chapter.needing("Test-retest reliability"):
        if not plan.stable:
            raise Lacking("A rating of change, or another measure, named under “stable” in the plan")
        time = sample.follow_up(plan.retest_visit, plan.stable, 0)
        return _blocks(chapter, time)
    return []


def _blocks(chapter: Chapter, time: Time) -> list[Block]:
    sample, table = chapter.sample, chapter.table(2)
    if not sample.own(chapter.main_score, time).known.any():
        raise Lacking(chapter.entries_needed(time))
    retests, parts = [], list[dict[str, Any]]()
    for rule in chapter.plan.stable:
        group = _describe(chapter, rule)
        with chapter.needing(f"Retest: {group}"):
            moved, columns = movement(sample, rule, rule.no_change, time)
            if not is_stable(moved, rule.within or 0)[sample.among(2)].any():
                raise Lacking(f"Stable people {time.phrase}: there are none in {chapter.who(2)}")
            for column in columns:
                table.add(column)
            stable = np.where(np.isnan(moved), np.nan, is_stable(moved, rule.within or 0))
            flag = table.add(Column(f"stable_{slug(rule.key)}", stable))
            for score in chapter.plan.scores:
                first, second = (table.add(sample.own(score, one)) for one in (sample.baseline, time))
                retests.append(_Retest(f"{slug(score)} in {flag}", score, rule, group))
                parts.append(
                    {"name": retests[-1].name, "first": first, "second": second, "where": {flag: [1]}}
                )
    parts = list({part["name"]: part for part in parts}.values())
    if not parts:
        return []
    results = chapter.run(f"retest-{time.slug}", f"retest {time.phrase}", table, {"retest": parts})
    done = [one for one in retests if chapter.computed(results["retest"][one.name], f"Retest: {one.group}")]
    return _presented(chapter, time, results, done) if done else []


def _describe(chapter: Chapter, rule: Stability) -> str:
    label = chapter.sample.label(rule)
    return f"{label} within {exact(rule.within)} of baseline" if rule.within else f"No change on {label}"


def _presented(chapter: Chapter, time: Time, results: Json, retests: list[_Retest]) -> list[Block]:
    sample = chapter.sample
    rows: list[list[Cell]] = []
    notes: list[Block] = []
    for retest in retests:
        one, label = results["retest"][retest.name], f"{sample.own_label(retest.score)}; {retest.group}"
        chapter.judge(results, "retest", retest.name, label)
        chapter.findings[f"icc.{retest.score}.{retest.rule.key}"] = Finding(
            f"ICC: {label}", one["icc"], one["n"], one["icc_ci"]
        )
        notes += warnings_of(one, label)
        rows.append(
            [
                retest.group,
                sample.own_label(retest.score),
                one["n"],
                against(one["icc"], chapter.criteria["icc"], is_unmet(results, "retest", retest.name)),
                interval_cell(one["icc_ci"]),
                Number(one["ccc"]),
                *(Number(one[key], _digits(one)) for key in ("mean_first", "mean_difference")),
                PValue(one["p"]),
                interval_cell(one["limits_of_agreement"], _digits(one)),
            ]
        )
    first, label = results["retest"][retests[0].name], sample.own_label(retests[0].score)
    return [
        Paragraph(
            f"Scores {sample.baseline.phrase} were compared with those {time.phrase}, among the stable people "
            f"in {chapter.who(2)}. In the group “{retests[0].group}”, the ICC of {label} was "
            f"{with_interval(first['icc'], first['icc_ci'])}."
        ),
        *notes,
        Table(
            f"Agreement between baseline and {time.name}",
            [
                "Stable group",
                "Score",
                "n",
                "ICC(2,1)",
                "95% CI",
                "Lin's CCC",
                "First mean",
                "Mean difference",
                "p",
                "Limits of agreement",
            ],
            rows,
            grouped=True,
            note="Differences are the second occasion less the first, and p is the paired t test's."
            + f" {MISSES}" * any(is_unmet(results, "retest", one.name) for one in retests),
        ),
        Figure(
            f"Bland-Altman plot of {label} in the group “{retests[0].group}”",
            partial(bland_altman, retest=first, digits=_digits(first)),
            width=5.8,
            height=2.5,
            note="The limits of agreement are the mean difference ± 1.96 SD. A larger dot holds more people.",
        ),
    ]


def _digits(retest: Json) -> int:
    return digits_for([retest["mean_first"], retest["sd_difference"]])
