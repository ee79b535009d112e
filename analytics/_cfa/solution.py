"""The standardised solution, with standard errors by the delta method."""

import math
from dataclasses import dataclass

import numpy as np

from analytics._cfa.model import Model
from analytics._frames import Floats


@dataclass(frozen=True)
class Estimate:
    estimate: float
    se: float


@dataclass(frozen=True)
class Association:
    """A correlation between two factors or two residuals. It needs both variances to be positive."""

    between: tuple[str, str]
    estimate: float | None
    se: float | None


@dataclass(frozen=True)
class Solution:
    factors: dict[str, dict[str, Estimate]]
    residual_variances: dict[str, float]
    factor_correlations: list[Association]
    residual_correlations: list[Association]
    warnings: list[str]


def standardise(model: Model, parameters: Floats, covariance: Floats, *, free_variances: bool) -> Solution:
    """Without `free_variances` each item's variance is 1, and its residual is what the factors leave."""
    items, unit = model.items, np.eye(model.size)
    loadings, correlations, residuals = model.matrices(parameters)
    # Each quantity comes with its derivatives by the parameters, in a column per item.
    d_implied = model.derivatives(parameters).diagonal(axis1=1, axis2=2)
    common = (loadings @ correlations * loadings).sum(axis=1)
    d_common = d_implied * (np.arange(model.size) < model.first_residual)[:, None]
    total = common + residuals.diagonal() if free_variances else np.ones(len(items))
    d_total = d_implied * free_variances
    unique, d_unique = total - common, d_total - d_common

    def se(gradient: Floats) -> float:
        return math.sqrt(max(float(gradient @ covariance @ gradient), 0))

    factors: dict[str, dict[str, Estimate]] = {factor: {} for factor in model.factors}
    for k, (i, f) in enumerate(model.loadings.T):
        sd = math.sqrt(total[i])
        gradient = (unit[k] - parameters[k] * d_total[:, i] / (2 * total[i])) / sd
        factors[model.factors[f]][items[i]] = Estimate(float(parameters[k] / sd), se(gradient))
    between_factors = [
        Association((model.factors[f], model.factors[g]), float(parameters[k]), se(unit[k]))
        for k, (f, g) in enumerate(model.correlations.T, model.first_correlation)
    ]
    between_residuals = []
    for k, (i, j) in enumerate(model.residuals.T, model.first_residual):
        if i != j and min(unique[i], unique[j]) <= 0:
            between_residuals.append(Association((items[i], items[j]), None, None))
        elif i != j:
            sd = math.sqrt(unique[i] * unique[j])
            gradient = unit[k] - parameters[k] * (d_unique[:, i] / unique[i] + d_unique[:, j] / unique[j]) / 2
            between_residuals.append(
                Association((items[i], items[j]), float(parameters[k] / sd), se(gradient / sd))
            )

    variances = dict(zip(items, (unique / total).tolist(), strict=True))
    warnings = [
        f"{item} has a negative residual variance ({variance:.3f}), so the solution is improper"
        for item, variance in variances.items()
        if variance < 0
    ]
    if np.linalg.eigvalsh(correlations)[0] < 0:
        warnings.append("The factors' correlations are not positive definite, so the solution is improper")
    warnings += [
        f"The residuals of {' and '.join(pair.between)} correlate beyond ±1, so the solution is improper"
        for pair in between_residuals
        if abs(pair.estimate or 0) > 1
    ]
    return Solution(factors, variances, between_factors, between_residuals, warnings)
