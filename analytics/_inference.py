"""Ranks, tests and intervals that several analyses share.

They rest on scipy.special: importing scipy.stats takes longer than a whole plan takes to run.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analytics._frames import Floats, Interval, steady, varies

Z_95 = float(special.ndtri(0.975))


def t_p(t: float, df: float) -> float:
    """The two-sided p of a t statistic."""
    return float(2 * special.stdtr(df, -abs(t)))


def t_interval(estimate: float, se: float, df: float) -> Interval:
    margin = float(special.stdtrit(df, 0.975)) * se
    return estimate - margin, estimate + margin


def chisq_p(chisq: float, df: float) -> float:
    return float(special.chdtrc(df, max(chisq, 0)))


def f_quantile(share: float, df_above: float, df_below: float) -> float:
    return float(special.fdtri(df_above, df_below, share))


def ranks(values: Floats) -> Floats:
    """Ranks from 1, with ties at their mean."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[level]


def pearson(x: Floats, y: Floats) -> float:
    x, y = x - x.mean(), y - y.mean()
    return float(np.clip(x @ y / math.sqrt((x @ x) * (y @ y)), -1, 1))


def correlation_matrix(rows: ArrayLike) -> Floats:
    """Pearson's correlations between the rows."""
    matrix = np.asarray(np.corrcoef(np.asarray(rows, dtype=float)))
    np.fill_diagonal(matrix, 1)
    return matrix


@dataclass(frozen=True)
class Summary:
    """A sample's centre and spread, with the t interval of its mean. One value has no `sd` or `ci`."""

    n: int
    mean: float
    sd: float | None
    median: float
    ci: Interval | None


def summarise(values: Floats) -> Summary:
    n, mean, median = len(values), float(values.mean()), float(np.median(values))
    if n == 1:
        return Summary(n, mean, None, median, None)
    sd = float(values.std(ddof=1)) if varies(values) else 0.0
    return Summary(n, mean, sd, median, t_interval(mean, sd / math.sqrt(n), n - 1))


def paired_t(differences: Summary) -> tuple[float, float] | tuple[None, None]:
    """The t statistic and p of a mean difference; neither exists unless the differences vary."""
    if not differences.sd:
        return None, None
    t = differences.mean / differences.sd * math.sqrt(differences.n)
    return t, t_p(t, differences.n - 1)


@dataclass(frozen=True)
class Curve:
    """The share `y` of `n` people who are at or below each distinct value `x`."""

    n: int
    x: list[float]
    y: list[float]


def cumulative_curve(values: Floats) -> Curve:
    levels, counts = np.unique(steady(values), return_counts=True)
    return Curve(len(values), levels.tolist(), (np.cumsum(counts) / len(values)).tolist())
