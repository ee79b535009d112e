"""The items' answers, their correlations, and the score's internal consistency."""

from functools import partial

from analytics.report._document import Block, Cell, Figure, Number, Paragraph, Section, Table
from analytics.report._figures import items as draw
from analytics.report._figures import style
from analytics.report._sections.common import Json, against, interval_cell, legend_if, missed, notes, pages
from analytics.report._text import count, digits_for, exact, listing, number, people, quoted, with_interval

_SCORES = {"sum": "their sum", "mean": "their mean", "percent": "their mean as a percentage of the range"}


def blocks(results: Json) -> list[Block]:
    scale = results["scale"]
    made: list[Block] = [Paragraph(_definition(scale)), *notes(scale)]
    if scale.get("items"):
        made.append(Section("Answers", answer_blocks(results)))
    if "error" not in scale:
        made.append(Section("Correlations between items", correlation_blocks(scale)))
        made.append(Section("Internal consistency", _consistency(results)))
    return made


def _definition(scale: Json) -> str:
    settings = scale["settings"]
    low, high = map(exact, settings["range"])
    text = (
        f"The scale has {count(len(settings['items']), 'item')} answered from {low} to {high}, "
        f"and the score is {_SCORES[settings['score']]}."
    )
    if turned := settings["reversed"]:
        text += f" The answers to {listing(map(quoted, turned))} are turned round throughout."
    if "n" in scale:
        text += f" There were complete answers from {people(scale['n'])}."
    if scale.get("ordinal") is False:
        text += " The items are averages, so methods for ordered categories do not apply."
    return text


def answer_blocks(results: Json) -> list[Block]:
    scale = results["scale"]
    items = scale["items"]
    ends = ("lowest (best)", "highest (worst)")
    if scale["settings"]["best"] == "highest":
        ends = ("lowest (worst)", "highest (best)")
    crowded, limit = missed(results, "scale", "end_percent"), results["criteria"]["end_percent"]

    def end(name: str, percent: float | None) -> Number:
        return against(percent, limit, name in crowded and percent is not None and percent > limit, 1)

    rows: list[list[Cell]] = [
        [
            name,
            item["n"],
            Number(item["completion_percent"], 1),
            *(Number(item[key]) for key in ("mean", "sd", "median")),
            end(name, item["lowest_percent"]),
            end(name, item["highest_percent"]),
        ]
        for name, item in items.items()
    ]
    table = Table(
        "Each item's answers",
        ["Item", "n", "Answered, %", "Mean", "SD", "Median", *(f"At the {end}, %" for end in ends)],
        rows,
        note="Each row uses all the answers to that item." + legend_if(crowded),
    )
    answered = {name: item for name, item in items.items() if item["n"]}
    if not answered:
        return [table]
    sentences = [
        f"Item means ran {_span(answered, 'mean', 2)}.",
        f"The share at the {ends[0]} answer ran {_span(answered, 'lowest_percent', 1, '%')},",
        f"and at the {ends[1]} {_span(answered, 'highest_percent', 1, '%')}.",
    ]
    return [Paragraph(" ".join(sentences)), table, *_distributions(answered, scale.get("ordinal") is False)]


def _span(items: Json, key: str, digits: int, unit: str = "") -> str:
    values = {name: item[key] for name, item in items.items() if item[key] is not None}
    low, high = min(values, key=values.__getitem__), max(values, key=values.__getitem__)
    if low == high:
        return f"at {number(values[low], digits)}{unit} throughout"
    return (
        f"from {number(values[low], digits)}{unit} ({low}) to {number(values[high], digits)}{unit} ({high})"
    )


def _distributions(items: Json, averaged: bool) -> list[Block]:
    percents = {
        name: {row["answer"]: row["percent"] for row in item["frequencies"]} for name, item in items.items()
    }
    answers = sorted({answer for shares in percents.values() for answer in shares})
    rounded = " Each average counts under the nearest whole answer." if averaged else ""
    figures = [
        Figure(
            f"Distribution of the answers to each item{part}",
            partial(draw.answer_shares, percents=page, answers=answers),
            height=1.0 + len(page) * style.row_height(page),
            note="Shares of 4% or more are printed." + rounded,
        )
        for page, part in pages(percents, style.ROWS_ON_A_PAGE)
    ]
    counts = Table(
        "How many gave each answer",
        ["Item", "Answer", "n", "%"],
        [
            [name, row["answer"], row["n"], Number(row["percent"], 1)]
            for name, item in items.items()
            for row in item["frequencies"]
        ],
        note=rounded.strip(),
        supplementary=True,
    )
    return [*figures, counts]


def correlation_blocks(scale: Json, *, scree: bool = True) -> list[Block]:
    names, spearman, polychoric = list(scale["items"]), scale["spearman"], scale["polychoric"]
    pairs = {
        f"{names[column]} with {names[row]}": {"r": spearman[row][column]}
        for row in range(len(names))
        for column in range(row)
    }
    eigenvalues = scale["eigenvalues"]
    between = (
        f"Spearman correlations between items ran {_span(pairs, 'r', 2)}."
        if len(pairs) > 1
        else f"The Spearman correlation between the two items was {number(spearman[1][0])}."
    )
    made: list[Block] = [
        Paragraph(
            f"{between} The first eigenvalue, {number(eigenvalues[0])}, accounted for "
            f"{number(100 * eigenvalues[0] / len(names), 0)}% of the variance; the second was "
            f"{number(eigenvalues[1])}."
        ),
        Figure(
            "Correlations between items: Spearman"
            + (" below the diagonal, polychoric above" if polychoric else ""),
            partial(draw.heat_map, items=names, below=spearman, above=polychoric or spearman),
            width=min(6.7, 1.6 + 0.45 * len(names) + 0.06 * min(26, max(map(len, names)))),
            height=min(6.4, 0.4 + 0.28 * len(names)),
            note=f"n = {scale['n']:,}. Darker is stronger; a negative correlation is brown and has a minus "
            "sign.",
        ),
    ]
    if scree:
        note = "Eigenvalues of the Pearson correlations. The dashed line is at 1."
        plot = partial(draw.scree, eigenvalues=eigenvalues)
        made.append(Figure("Scree plot", plot, width=4.4, height=1.9, note=note))
    for method, matrix in (("Spearman", spearman), ("Polychoric", polychoric)):
        if matrix:
            rows: list[list[Cell]] = [
                [name, *map(Number, row)] for name, row in zip(names, matrix, strict=True)
            ]
            made.append(
                Table(f"{method} correlations between items", ["Item", *names], rows, supplementary=True)
            )
    shares: list[list[Cell]] = [
        [place, Number(value), Number(100 * value / len(names), 1)]
        for place, value in enumerate(eigenvalues, 1)
    ]
    return [
        *made,
        Table("Eigenvalues", ["Component", "Eigenvalue", "Variance, %"], shares, supplementary=True),
    ]


def _consistency(results: Json) -> list[Block]:
    scale = results["scale"]
    items = scale["items"]
    digits = digits_for([scale["mean"], scale["sd"]])
    weak = missed(results, "scale", "item_total")
    raising = [name for name, item in items.items() if (item["alpha_if_deleted"] or -1e9) > scale["alpha"]]
    text = f"Cronbach's alpha was {with_interval(scale['alpha'], scale['alpha_ci'])}."
    if raising:
        text += f" It would be higher without {listing(map(quoted, raising), 'or')}."
    elif len(items) > 2:
        text += " Leaving out any one item would not raise it."
    text += (
        f" The score had a mean of {number(scale['mean'], digits)} (SD {number(scale['sd'], digits)}); half "
        f"an SD is {number(scale['half_sd'], digits)} and the standard error of measurement (SEM) "
        f"{number(scale['sem'], digits)}."
    )
    spread = [
        Number(scale[key], digits) for key in ("mean", "sd", "median", "minimum", "maximum", "half_sd", "sem")
    ]
    rows: list[list[Cell]] = [
        [
            name,
            against(item["corrected_pearson"], results["criteria"]["item_total"], name in weak),
            Number(item["corrected_polyserial"]),
            Number(item["alpha_if_deleted"], 3),
        ]
        for name, item in items.items()
    ]
    return [
        Paragraph(text),
        Table(
            "The score and its reliability",
            ["n", "Mean", "SD", "Median", "Lowest", "Highest", "Half an SD", "SEM", "Alpha", "95% CI"],
            [[scale["n"], *spread, Number(scale["alpha"], 3), interval_cell(scale["alpha_ci"], 3)]],
        ),
        Table(
            "Each item against the total of the others",
            ["Item", "Pearson", "Polyserial", "Alpha without the item"],
            rows,
            note=f"Corrected item-total correlations; n = {scale['n']:,}." + legend_if(weak),
        ),
    ]
