"""How well a score picks out an event, and where to cut it."""

from functools import partial

from analytics.report._document import Block, Cell, Figure, Number, Section, Table
from analytics.report._figures import validity as draw
from analytics.report._sections.common import Json, among, computed, interval_cell, opening
from analytics.report._text import digits_for, exact, people, quoted, with_interval


def blocks(results: Json) -> list[Block]:
    curves = results["roc"]
    made = tables(computed(curves)) if computed(curves) else []
    for name, roc in curves.items():
        own = opening(roc, _summary)
        if "error" not in roc:
            caption = (
                f"ROC curve of {quoted(roc['settings']['score'])} for {quoted(roc['settings']['event'])}, "
                "with the best cuts"
            )
            own.append(Figure(caption, partial(draw.roc_curve, roc=roc), width=4.4, height=2.45))
        made.append(Section(f"Curve: {name}", own))
    return made


def _digits(roc: Json) -> int:
    return digits_for(roc[rule]["cut"] for rule in draw.CUT_RULES)


def tables(curves: Json) -> list[Block]:
    areas: list[list[Cell]] = [
        [
            name,
            roc["n"],
            roc["events"],
            Number(roc["auc"], 3),
            interval_cell(roc["auc_ci"], 3),
            Number(roc["mean_cut"], _digits(roc)),
        ]
        for name, roc in curves.items()
    ]
    cuts: list[list[Cell]] = [
        [
            name,
            title,
            f"At or {'above' if roc['settings']['direction'] == 'higher' else 'below'}",
            Number(roc[rule]["cut"], _digits(roc)),
            Number(roc[rule]["sensitivity"]),
            Number(roc[rule]["specificity"]),
        ]
        for name, roc in curves.items()
        for rule, title in draw.CUT_RULES.items()
    ]
    return [
        Table(
            "Areas under the ROC curves",
            ["Curve", "n", "Events", "Area", "95% CI", "Mean of the three cuts"],
            areas,
        ),
        Table(
            "The best cut by each rule",
            ["Curve", "Rule", "Positive if", "Cut", "Sensitivity", "Specificity"],
            cuts,
            grouped=True,
            note="The balanced cut has the least gap between sensitivity and specificity.",
        ),
    ]


def _summary(roc: Json) -> str:
    settings, best = roc["settings"], roc["youden"]
    return (
        f"Of {people(roc['n'])}{among(roc)}, {roc['events']:,} had the event ({quoted(settings['event'])}). "
        f"With {settings['direction']} values of {quoted(settings['score'])} pointing to it, the area under "
        f"the curve was {with_interval(roc['auc'], roc['auc_ci'])}. Youden's cut, {exact(best['cut'])}, had "
        f"a sensitivity of {best['sensitivity']:.0%} and a specificity of {best['specificity']:.0%}."
    )
