"""Agreement between two occasions."""

from functools import partial

from analytics.report._document import Block, Cell, Figure, Number, PValue, Section, Table
from analytics.report._figures import validity as draw
from analytics.report._sections.common import Json, among, computed, interval_cell, opening
from analytics.report._text import digits_for, interval, number, p_clause, people, quoted, with_interval


def blocks(results: Json) -> list[Block]:
    retests = results["retest"]
    made = _tables(computed(retests)) if computed(retests) else []
    for name, retest in retests.items():
        own = opening(retest, _summary)
        if "error" not in retest:
            own.append(
                Figure(
                    f"Bland-Altman plot of the retest {quoted(name)}",
                    partial(draw.bland_altman, retest=retest, digits=_digits(retest)),
                    width=5.8,
                    height=2.5,
                    note="The limits of agreement are the mean difference ± 1.96 SD. A larger dot holds "
                    "more people.",
                )
            )
        made.append(Section(f"Retest: {name}", own))
    return made


def _digits(retest: Json) -> int:
    return digits_for([retest["mean_first"], retest["mean_second"], retest["sd_difference"]])


def _tables(retests: Json) -> list[Block]:
    agreement: list[list[Cell]] = [
        [
            name,
            one["n"],
            Number(one["icc"]),
            interval_cell(one["icc_ci"]),
            Number(one["ccc"]),
            interval_cell(one["ccc_ci"]),
        ]
        for name, one in retests.items()
    ]
    differences: list[list[Cell]] = [
        [
            name,
            *(
                Number(one[key], _digits(one))
                for key in ("mean_first", "mean_second", "mean_difference", "sd_difference")
            ),
            interval_cell(one["limits_of_agreement"], _digits(one)),
            Number(one["t"]),
            PValue(one["p"]),
        ]
        for name, one in retests.items()
    ]
    return [
        Table(
            "Agreement between the two occasions",
            ["Retest", "n", "ICC(2,1)", "95% CI of ICC", "Concordance", "95% CI of concordance"],
            agreement,
        ),
        Table(
            "Differences between the two occasions",
            [
                "Retest",
                "First mean",
                "Second mean",
                "Mean difference",
                "SD",
                "Limits of agreement",
                "Paired t",
                "p",
            ],
            differences,
            note="Differences are the second occasion less the first.",
        ),
    ]


def _summary(retest: Json) -> str:
    settings, digits = retest["settings"], _digits(retest)
    return (
        f"Among {people(retest['n'])}{among(retest)}, the ICC between {quoted(settings['first'])} and "
        f"{quoted(settings['second'])} was {with_interval(retest['icc'], retest['icc_ci'])}. The mean "
        f"difference was {number(retest['mean_difference'], digits)} ({p_clause(retest['p'])}), with limits "
        f"of agreement of {interval(retest['limits_of_agreement'], digits)}."
    )
