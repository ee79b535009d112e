"""Change in the score within each category of an anchor."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from analytics._frames import Floats, Grouping, complete_columns, listing, varies
from analytics._inference import Curve, Summary, cumulative_curve, paired_t, pearson, ranks, summarise

_EFFECTS = ((0.8, "large"), (0.5, "moderate"), (0.2, "small"), (0, "negligible"))


@dataclass(frozen=True)
class CategoryChange(Summary):
    """The change in one category. `effect_size` is its mean over its SD, and `effect` names that size."""

    t: float | None
    p: float | None
    effect_size: float | None
    effect: str | None
    curve: Curve


@dataclass(frozen=True)
class AnchoredChange:
    """Follow-up less baseline, by the anchor's categories in their order."""

    n: int
    anchor_spearman: float | None
    categories: dict[str, CategoryChange]
    warnings: list[str]


def anchored_change(baseline: ArrayLike, follow_up: ArrayLike, anchor: ArrayLike) -> AnchoredChange:
    """Describe and test the change in each category of a numeric anchor, and correlate the two."""
    before, after, rating = complete_columns(1, baseline=baseline, follow_up=follow_up, anchor=anchor)
    change = after - before
    categories = {name: _category(part) for name, part in Grouping.of(rating).split(change).items()}
    warnings = []
    if lone := [name for name, category in categories.items() if category.n == 1]:
        warnings.append(f"A category of one has no SD, interval, test or effect size: {listing(lone)}")
    if level := [name for name, category in categories.items() if category.sd == 0]:
        warnings.append(f"Where everyone changed alike there is no test or effect size: {listing(level)}")
    spearman = None
    if varies(change) and varies(rating):
        spearman = pearson(ranks(change), ranks(rating))
    else:
        constant = "anchor" if varies(change) else "change"
        warnings.append(f"The {constant} is the same for everyone, so the anchor has no correlation")
    return AnchoredChange(len(change), spearman, categories, warnings)


def _category(change: Floats) -> CategoryChange:
    summary = summarise(change)
    t, p = paired_t(summary)
    size = summary.mean / summary.sd if summary.sd else None
    effect = None if size is None else next(name for least, name in _EFFECTS if abs(size) >= least)
    return CategoryChange(
        **vars(summary), t=t, p=p, effect_size=size, effect=effect, curve=cumulative_curve(change)
    )
