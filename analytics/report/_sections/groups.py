"""The score in groups that should differ."""

from functools import partial

from analytics.report._document import Block, Cell, Figure, Number, PValue, Section, Table
from analytics.report._figures import style
from analytics.report._figures import validity as draw
from analytics.report._sections.common import Json, among, interval_cell, opening
from analytics.report._text import digits_for, exact, number, p_clause, people, quoted

_MOST_PRINTED_PAIRS = 15


def blocks(results: Json) -> list[Block]:
    return [
        Section(
            f"Groups: {name}",
            opening(analysis, _summary) + ([] if "error" in analysis else _details(analysis)),
        )
        for name, analysis in results["groups"].items()
    ]


def _names(analysis: Json) -> dict[str, str]:
    """What each group is called in print: the two sides of a cut say where it fell."""
    if analysis["cut"] is None:
        return {name: name for name in analysis["groups"]}
    low, high = "≤>" if analysis["settings"]["cut"] == "median" else "<≥"
    cut = exact(analysis["cut"])
    return {"low": f"low ({low}\xa0{cut})", "high": f"high ({high}\xa0{cut})"}


def _summary(analysis: Json) -> str:
    settings = analysis["settings"]
    split = ""
    if analysis["cut"] is not None:
        split = f", split at {'its median of ' * (settings['cut'] == 'median')}{exact(analysis['cut'])}"
    text = (
        f"Among {people(analysis['n'])}{among(analysis)}, {quoted(settings['score'])} was compared between "
        f"{len(analysis['groups'])} groups by {quoted(settings['by'])}{split}."
    )
    if analysis["f"] is not None:
        between, within = analysis["df"]
        text += f" The analysis of variance gave F({between}, {within}) = {number(analysis['f'])}, "
        text += f"{p_clause(analysis['p'])}."
    if analysis["kruskal_p"] is not None:
        text += f" The Kruskal-Wallis test gave {p_clause(analysis['kruskal_p'])}."
    if analysis["effect_size"] is not None:
        text += f" The effect size, first group less second, was {number(analysis['effect_size'])}."
    return text


def _details(analysis: Json) -> list[Block]:
    groups, names = analysis["groups"], _names(analysis)
    score, by = analysis["settings"]["score"], analysis["settings"]["by"]
    digits = digits_for(group[key] for group in groups.values() for key in ("mean", "sd"))
    many = len(groups) > style.ROWS_ON_A_PAGE
    rows: list[list[Cell]] = [
        [
            names[name],
            group["n"],
            Number(group["mean"], digits),
            interval_cell(group["ci"], digits),
            Number(group["sd"], digits),
            Number(group["median"], digits),
        ]
        for name, group in groups.items()
    ]
    made: list[Block] = [
        Table(
            f"Values of {quoted(score)} by {quoted(by)}",
            ["Group", "n", "Mean", "95% CI", "SD", "Median"],
            rows,
            supplementary=many,
        )
    ]
    if not many:
        means = [draw.Estimate(names[name], one["n"], one["mean"], one["ci"]) for name, one in groups.items()]
        made.append(
            Figure(
                f"Mean of {quoted(score)} by {quoted(by)}, with 95% intervals",
                partial(draw.estimates, rows=means, axis=f"Mean of {score}"),
                width=5.6,
                height=0.65 + len(groups) * style.row_height(names.values()),
            )
        )
    if analysis["pairs"]:
        made.append(_pairs(analysis, digits))
    tests: list[Cell] = [
        Number(analysis["f"]),
        *analysis["df"],
        PValue(analysis["p"]),
        PValue(analysis["kruskal_p"]),
    ]
    headings = ["F", "df between", "df within", "p", "Kruskal-Wallis p"]
    return [
        *made,
        Table(f"Overall tests of {quoted(score)} by {quoted(by)}", headings, [tests], supplementary=True),
    ]


def _pairs(analysis: Json, digits: int) -> Table:
    pairs = analysis["pairs"]
    tests = {"p": "p", "p_holm": "Holm p", "welch_p": "Welch p", "mann_whitney_p": "Mann-Whitney p"}
    if len(pairs) == 1:
        del tests["p_holm"]
    rows: list[list[Cell]] = [
        [
            " vs ".join(pair["groups"]),
            Number(pair["difference"], digits),
            interval_cell(pair["ci"], digits),
            Number(pair["effect_size"]),
            Number(pair["t"]),
            *(PValue(pair[key]) for key in tests),
        ]
        for pair in pairs
    ]
    return Table(
        f"Differences in {quoted(analysis['settings']['score'])} between groups by "
        f"{quoted(analysis['settings']['by'])}",
        ["Groups", "Difference", "95% CI", "Effect size", "t", *tests.values()],
        rows,
        note="The first group less the second. The interval, the effect size and t use the pair's pooled SD.",
        supplementary=len(pairs) > _MOST_PRINTED_PAIRS,
    )
