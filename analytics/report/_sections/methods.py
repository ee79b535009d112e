"""How the figures were made, from which data, and by which software."""

from collections.abc import Mapping

from analytics.report._document import Block, Cell, Paragraph, Section, Table
from analytics.report._sections.common import Json

_GENERAL = (
    "An item is described from all its answers. Whatever combines items uses the people who answered every "
    "one, and the other analyses use those with a value in each of their columns. Nothing is imputed. "
    "Tests are two-sided, and intervals are at 95% unless marked otherwise."
)
_METHODS = {
    "scale": (
        "Polychoric and polyserial correlations are two-step maximum-likelihood estimates. A corrected "
        "item-total correlation sets the item against the sum of the others. Cronbach's alpha has Feldt's "
        "interval, and the standard error of measurement is SD × √(1 − alpha)."
    ),
    "discrimination": (
        "An item's discrimination index is the share of the top group by score that gave an upper answer, "
        "less that share in the bottom group. People who tie at a group's edge are in the group. The "
        "Nocturia Impact Diary's paper does not print its formula, so its limit may not carry over to this one."
    ),
    "cfa": (
        "Factor models are fitted by maximum likelihood (ML) or by diagonally weighted least squares on "
        "polychoric correlations (WLSMV). ML uses covariances divided by n. With WLSMV, χ² is scaled and "
        "shifted to the mean and variance of its reference distribution, as is the baseline model's, and "
        "standard errors are sandwich estimates. SRMR and RMR include the diagonal. Modification indices "
        "are not scaled."
    ),
    "rasch": (
        "The partial credit model is fitted by conditional maximum likelihood, with item locations centred "
        "on 0. Infit and outfit are mean squares at maximum-likelihood person estimates, without extreme "
        "totals. The separation index uses Warm's weighted estimates. An item's χ² compares observed and "
        "expected totals over class intervals of about equal size, and the item-trait χ² is their sum. It "
        "rejects too often in large samples, so read it beside the mean squares and the curves. The fit "
        "residual and the χ² follow the descriptions of RUMM, and were checked by simulation, not against RUMM."
    ),
    "reduction": (
        "Item reduction applies its rules in the order of the log, each to the items that the one before "
        "left. Its last step drops the item that fits the Rasch model worst, one at a time. The final fit "
        "is that of items chosen on the same data, and needs confirming in a new sample."
    ),
    "retest": (
        "The intraclass correlation is ICC(2,1), for absolute agreement of single measures, with Shrout "
        "and Fleiss's interval. The concordance coefficient is Lin's. Bland-Altman limits are the mean "
        "difference ± 1.96 SD."
    ),
    "correlation": (
        "Pearson and Spearman correlations have intervals from Fisher's z. A polyserial correlation takes "
        "the second column as ordinal, and its p is from a likelihood ratio."
    ),
    "groups": (
        "Groups are compared by one-way analysis of variance and the Kruskal-Wallis test. Each pair has a "
        "pooled t test, adjusted by Holm's method where there are several, Welch's test, and the "
        "Mann-Whitney test by its normal approximation."
    ),
    "change": (
        "Within each category of an anchor, the change has a paired t test and an effect size, its mean "
        "over its SD, called small from 0.2, moderate from 0.5 and large from 0.8."
    ),
    "roc": (
        "The area under a ROC curve has DeLong's interval. A cut is an observed value and itself counts as "
        "positive; of cuts that are equally good, the more sensitive is given."
    ),
}


def methods_section(analyses: Mapping[str, Json], *, title: str = "Methods") -> Section:
    """The methods that these named sets of results used, the versions, and each one's checksum."""
    used = [
        text for section, text in _METHODS.items() if any(section in results for results in analyses.values())
    ]
    data: list[list[Cell]] = [
        [name, results["data"]["rows"], results["data"]["sha256"]] for name, results in analyses.items()
    ]
    coded: list[list[Cell]] = [
        [name, column, cells]
        for name, results in analyses.items()
        for column, cells in results["data"]["coded_missing"].items()
    ]
    versions: dict[str, set[str]] = {}
    for results in analyses.values():
        for program, version in results["versions"].items():
            versions.setdefault(program, set()).add(version)
    software = [", ".join(sorted(found)) for found in versions.values()]
    blocks: list[Block] = [
        *map(Paragraph, (_GENERAL, *used)),
        *([Table("Cells that held a missing code", ["Table", "Column", "Cells"], coded)] if coded else []),
        Table("Versions of the software", list(versions), [software]),
        Table("The data and its checksum", ["Table", "Rows", "SHA-256"], data),
    ]
    return Section(title, blocks)
