"""The partial credit model."""

from functools import partial

from analytics.report._document import Block, Cell, Figure, Note, Number, Paragraph, PValue, Section, Table
from analytics.report._figures import rasch as draw
from analytics.report._figures import style
from analytics.report._sections.common import Json, against, legend_if, missed, opening, pages
from analytics.report._text import count, listing, number, p_clause, people, quoted, sentence

_MOST_PRINTED_THRESHOLDS = 10
_MOST_PRINTED_GROUPS = 8


def blocks(results: Json) -> list[Block]:
    model = results["rasch"]
    made = opening(model, _summary)
    if "error" in model:
        return made
    made += [
        Section("Item fit", _fit(results)),
        Section("Thresholds", _thresholds(model)),
        Section("Targeting", _targeting(model)),
    ]
    if model["dif"]:
        made.append(Section("Differences between groups", _dif(model)))
    return made


def _summary(model: Json) -> str:
    trait = model["item_trait"]
    extreme = f"{model['n_extreme']:,}" if model["n_extreme"] else "none"
    text = (
        f"The partial credit model was fitted to {people(model['n'])}, of whom {extreme} had "
        "the lowest or highest possible total."
    )
    if trait["p"] is not None:
        text += (
            f" The item-trait interaction was χ²({trait['df']}) = {number(trait['chisq'], 1)}, "
            f"{p_clause(trait['p'])}, over {count(model['class_intervals'], 'class interval')}."
        )
    if model["separation"] is not None:
        text += f" The person separation index was {number(model['separation'])}."
    return text


def _fit(results: Json) -> list[Block]:
    model = results["rasch"]
    misfit, significant = missed(results, "rasch", "fit_residual"), missed(results, "rasch", "item_p")
    rows: list[list[Cell]] = [
        [
            name,
            *(Number(item[key]) for key in ("location", "location_se", "infit", "outfit")),
            against(item["fit_residual"], results["criteria"]["fit_residual"], name in misfit),
            Number(item["chisq"], 1),
            item["df"],
            PValue(item["p"], name in significant),
        ]
        for name, item in model["items"].items()
    ]
    trait = model["item_trait"]
    overall: list[Cell] = [
        model["n"],
        model["n_extreme"],
        Number(trait["chisq"], 1),
        trait["df"],
        PValue(trait["p"]),
    ]
    overall += [
        Number(model[key])
        for key in ("separation", "separation_ml", "person_mean", "person_sd", "log_likelihood")
    ]
    return [
        Table(
            "Item locations and fit",
            ["Item", "Location", "SE", "Infit", "Outfit", "Fit residual", "χ²", "df", "p"],
            rows,
            note="Locations are in logits and centred on 0. A negative fit residual means that the item "
            "discriminates more than the model expects, a positive one less."
            + legend_if(misfit | significant),
        ),
        *(
            Figure(
                f"Item characteristic curves{part}",
                partial(draw.item_curves, items=page, logits=model["logits"]),
                height=style.panels_height(page) - 0.15,
                note="Each dot is the mean of a class interval. Categories are scored from 0.",
            )
            for page, part in pages(model["items"], style.PANELS_ON_A_PAGE)
        ),
        Table(
            "The Rasch model as a whole",
            [
                *("n", "Extreme totals", "Item-trait χ²", "df", "p", "Separation", "Separation, ML"),
                *("Person mean", "Person SD", "Conditional log-likelihood"),
            ],
            [overall],
            supplementary=True,
        ),
    ]


def _thresholds(model: Json) -> list[Block]:
    items = model["items"]
    disordered = [name for name, item in items.items() if item["disordered"]]
    text = "Every item's thresholds were in order."
    if disordered:
        which = "every item" if len(disordered) == len(items) else listing(map(quoted, disordered))
        text = f"The thresholds were disordered for {which}: at least one answer is never the most likely."
    most = max(len(item["thresholds"]) for item in items.values())
    answers = sorted({answer for item in items.values() for answer in item["answers"]})

    def table(caption: str, key: str, *, supplementary: bool) -> Table:
        rows: list[list[Cell]] = [
            [name, *map(Number, item[key]), *[None] * (most - len(item[key])), not item["disordered"]]
            for name, item in items.items()
        ]
        headings = [f"Threshold {place}" if most <= 6 else str(place) for place in range(1, most + 1)]
        return Table(caption, ["Item", *headings, "In order"], rows, supplementary=supplementary)

    return [
        Paragraph(text),
        table("Thresholds, in logits", "thresholds", supplementary=most > _MOST_PRINTED_THRESHOLDS),
        table("Standard errors of the thresholds", "thresholds_se", supplementary=True),
        *(
            Figure(
                f"Category probability curves{part}",
                partial(draw.category_curves, items=page, logits=model["logits"], answers=answers),
                height=style.panels_height(page),
                note="A threshold is where the curves of two neighbouring answers cross.",
            )
            for page, part in pages(items, style.PANELS_ON_A_PAGE)
        ),
    ]


def _targeting(model: Json) -> list[Block]:
    items = dict(sorted(model["items"].items(), key=lambda named: named[1]["location"]))
    locations = [item["location"] for item in items.values()]
    rows: list[list[Cell]] = [
        [score["raw"], score["n"], *(Number(score[key]) for key in ("logit", "se", "logit_ml", "se_ml"))]
        for score in model["scores"]
    ]
    return [
        Paragraph(
            f"People lay at a mean of {number(model['person_mean'])} logits (SD "
            f"{number(model['person_sd'])}), against the items' mean of 0. Item locations ran from "
            f"{number(locations[0])} to {number(locations[-1])}."
        ),
        *(
            Figure(
                f"Person-threshold map{part}",
                partial(draw.person_threshold_map, items=page, scores=model["scores"]),
                height=draw.PEOPLE_HEIGHT + 1.0 + len(page) * style.row_height(page),
                note="Above, the people at each raw score. Below, the items in order of location.",
            )
            for page, part in pages(items, style.ROWS_ON_A_PAGE)
        ),
        Table(
            "From raw score to logit",
            ["Raw score", "People", "Logit (Warm)", "SE (Warm)", "Logit (ML)", "SE (ML)"],
            rows,
            note="The raw score is the total of the categories, each scored from 0.",
            supplementary=True,
        ),
    ]


def _dif(model: Json) -> list[Block]:
    dif = model["dif"]
    if "error" in dif:
        return [Note(sentence(dif["error"]), "error")]
    column, groups = model["settings"]["dif"], dif["groups"]
    rows: list[list[Cell]] = [
        [item, *(Number((group["locations"] or {}).get(item)) for group in groups.values())]
        for item in model["items"]
    ]
    finding = Paragraph(
        f"Andersen's test of whether the thresholds are the same in the {len(groups)} groups by "
        f"{quoted(column)} gave χ²({dif['df']}) = {number(dif['chisq'], 1)}, {p_clause(dif['p'])}, among "
        f"{people(dif['n'])}."
    )
    lacking = [group["locations"] is None for group in groups.values()]
    table = Table(
        f"Item locations in each group by {quoted(column)}, in logits",
        ["Item", *(f"{name} (n\xa0=\xa0{group['n']:,})" for name, group in groups.items())],
        rows,
        note="A group has no locations if its answers do not determine every threshold." * any(lacking),
        supplementary=len(groups) > _MOST_PRINTED_GROUPS,
    )
    return [finding] if all(lacking) else [finding, table]
