"""Indices of fit, and of the gain from freeing one more parameter."""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy import special

from analytics._cfa.estimators import Estimator, inner
from analytics._cfa.model import Model
from analytics._frames import Floats, Interval


@dataclass(frozen=True)
class Modification:
    """The expected fall in the unscaled χ² if these two items' residuals could correlate."""

    items: tuple[str, str]
    index: float


@dataclass(frozen=True)
class CrossLoading:
    """The expected fall in the unscaled χ² if this item could load on this factor too."""

    factor: str
    item: str
    index: float


def comparative_fit(chisq: float, df: int, null_chisq: float, null_df: int) -> tuple[float, float]:
    """CFI and TLI against the model of independent items. TLI is not cut off at 0 or 1."""
    misfit, null_misfit = chisq - df, null_chisq - null_df
    cfi = 1 - misfit / max(misfit, null_misfit) if misfit > 0 else 1.0
    tli = 1 - (misfit / df) / (null_misfit / null_df) if df and null_misfit else 1.0
    return cfi, tli


def rmsea(chisq: float, df: int, n: int) -> tuple[float, Interval]:
    """The estimate and its 90% interval, from the noncentral χ²."""
    if df == 0:
        return 0.0, (0.0, 0.0)

    def limit(share: float) -> float:
        if special.chdtr(df, max(chisq, 0)) <= share:
            return 0.0
        return math.sqrt(special.chndtrinc(chisq, df, share) / (n * df))

    return math.sqrt(max(chisq - df, 0) / (n * df)), (limit(0.95), limit(0.05))


def root_mean_square(residuals: Floats) -> float:
    """Over the p(p + 1)/2 distinct cells, the diagonal included."""
    return math.sqrt((residuals[np.tril_indices(len(residuals))] ** 2).mean())


def modifications(
    model: Model, estimator: Estimator, parameters: Floats
) -> tuple[list[Modification], list[CrossLoading]]:
    """Score tests of each fixed residual covariance and loading, largest first."""
    items = model.items
    pairs = np.array(np.triu_indices(len(items), 1))
    places = np.indices((len(items), len(model.factors))).reshape(2, -1)
    implied, free = model.implied(parameters), model.derivatives(parameters)
    slope, sums = estimator.slope(implied), []
    # In batches, as a matrix for every pair of a long scale's items would fill the memory.
    batches = (model.by_residual(pairs[:, at : at + 256]) for at in range(0, pairs.shape[1], 256))
    for candidates in chain(batches, [model.by_loading(parameters, places)]):
        weighted = estimator.expected(implied, candidates)
        sums.append(
            ((candidates * weighted).sum(axis=(1, 2)), inner(free, weighted), np.tensordot(candidates, slope))
        )
    own, shared, gradient = (np.concatenate(parts, axis=-1) for parts in zip(*sums, strict=True))
    explained = np.linalg.solve(inner(free, estimator.expected(implied, free)), shared)
    left = own - (shared * explained).sum(axis=0)
    # Nothing is left of a parameter that is free already, or that the model could not identify.
    testable = np.flatnonzero(left > 1e-8 * own)
    index = estimator.modification_multiplier * gradient[testable] ** 2 / (2 * left[testable])

    residuals, loadings = [], []
    order = np.argsort(-index.round(6), kind="stable")
    for candidate, gain in zip(testable[order].tolist(), index[order].tolist(), strict=True):
        if candidate < pairs.shape[1]:
            residuals.append(Modification((items[pairs[0, candidate]], items[pairs[1, candidate]]), gain))
        else:
            item, factor = divmod(candidate - pairs.shape[1], len(model.factors))
            loadings.append(CrossLoading(model.factors[factor], items[item], gain))
    return residuals, loadings
