"""Andersen's likelihood-ratio test that groups share the same item parameters."""

from dataclasses import dataclass

import numpy as np

from analytics._errors import AnalysisError
from analytics._frames import Grouping, listing
from analytics._inference import chisq_p
from analytics._rasch.conditional import ConditionalFit, maximise, tabulate
from analytics._rasch.scoring import Scored

_MOST_GROUPS = 50


@dataclass(frozen=True)
class DifGroup:
    """A group's own item locations, if it has the answers to estimate every threshold."""

    n: int
    locations: dict[str, float] | None


@dataclass(frozen=True)
class Dif:
    n: int
    chisq: float
    df: int
    p: float
    groups: dict[str, DifGroup]


@dataclass(frozen=True)
class Failure:
    """In place of a part that could not be computed, when the rest of the result stands."""

    error: str


def andersen_test(items: list[str], scored: Scored, grouping: Grouping) -> tuple[Dif, list[str]]:
    """Twice the gain in log-likelihood from fitting each group apart, and any warnings."""
    members, sizes = grouping.split(scored.codes.T), scored.sizes
    if not 2 <= len(members) <= _MOST_GROUPS:
        raise AnalysisError(
            f"Andersen's test needs 2 to {_MOST_GROUPS} groups, but the complete rows have {len(members)}"
        )
    tables = {name: tabulate(codes.T, sizes) for name, codes in members.items()}
    fits = {name: maximise(table) for name, table in tables.items()}
    pooled = maximise(np.sum(list(tables.values()), axis=0))
    chisq = max(0.0, 2 * (sum(fit.log_likelihood for fit in fits.values()) - pooled.log_likelihood))
    df = (len(fits) - 1) * (int((sizes - 1).sum()) - 1)

    def locations(fit: ConditionalFit) -> dict[str, float] | None:
        if fit.runaway.any() or np.isfinite(fit.log_weights).sum() < sizes.sum():
            return None
        thresholds = np.split(fit.thresholds()[0], np.cumsum(sizes - 1)[:-1])
        return {item: float(steps.mean()) for item, steps in zip(items, thresholds, strict=True)}

    groups = {name: DifGroup(len(members[name]), locations(fit)) for name, fit in fits.items()}
    warnings = []
    if sparse := [name for name, group in groups.items() if group.locations is None]:
        warnings.append(
            f"Not every threshold can be estimated within the group {listing(sparse)}, "
            "so the p of Andersen's test is only a rough guide"
        )
    return Dif(sum(group.n for group in groups.values()), chisq, df, chisq_p(chisq, df), groups), warnings
