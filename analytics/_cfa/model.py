"""The factor model Σ = ΛΦΛ′ + Θ, with unit factor variances, and its derivatives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from analytics._errors import InputError
from analytics._frames import Floats, Integers


def check_model(
    items: Sequence[str], factors: Mapping[str, Sequence[str]], residual_pairs: Sequence[Sequence[str]]
) -> None:
    """Refuse a model that makes no sense whatever the data."""
    if not factors:
        raise InputError("The model has no factors")
    for factor, members in factors.items():
        for item in members:
            if item not in items:
                raise InputError(f"The factor {factor} names {item}, which is not an item of the scale")
        if len(set(members)) != len(members) or len(members) < 2:
            raise InputError(f"The factor {factor} needs two or more items, each named once")
    used = {item for members in factors.values() for item in members}
    for pair in residual_pairs:
        if len(pair) != 2 or pair[0] == pair[1]:
            raise InputError(f"A residual pair needs two different items, not {list(pair)}")
        for item in pair:
            if item not in used:
                raise InputError(f"A residual pair names {item}, which is on no factor")
    if len({frozenset(pair) for pair in residual_pairs}) != len(residual_pairs):
        raise InputError("A residual pair is listed twice")


@dataclass(frozen=True)
class Model:
    """Where the free parameters lie. Their vector holds loadings, factor correlations, then residuals.

    Each array has two rows, the row and the column of a parameter in its matrix.
    """

    items: list[str]
    factors: list[str]
    loadings: Integers
    correlations: Integers
    residuals: Integers  # the pairs, then the variances if those are free

    @classmethod
    def of(
        cls,
        items: Sequence[str],
        factors: Mapping[str, Sequence[str]],
        residual_pairs: Sequence[Sequence[str]],
        *,
        free_variances: bool,
    ) -> "Model":
        used = [item for item in items if any(item in members for members in factors.values())]
        loadings = [(used.index(item), f) for f, members in enumerate(factors.values()) for item in members]
        residuals = [(used.index(first), used.index(second)) for first, second in residual_pairs]
        if free_variances:
            residuals += [(i, i) for i in range(len(used))]
        correlations = list(combinations(range(len(factors)), 2))
        places = (np.array(at, dtype=np.intp).reshape(-1, 2).T for at in (loadings, correlations, residuals))
        return cls(used, list(factors), *places)

    @property
    def size(self) -> int:
        return self.first_residual + self.residuals.shape[1]

    @property
    def first_correlation(self) -> int:
        return self.loadings.shape[1]

    @property
    def first_residual(self) -> int:
        return self.first_correlation + self.correlations.shape[1]

    def matrices(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Λ, Φ and Θ."""
        p, m = len(self.items), len(self.factors)
        loadings, correlations, residuals = np.zeros((p, m)), np.eye(m), np.zeros((p, p))
        loadings[*self.loadings] = parameters[: self.first_correlation]
        correlations[*self.correlations] = correlations[*self.correlations[::-1]] = parameters[
            self.first_correlation : self.first_residual
        ]
        residuals[*self.residuals] = residuals[*self.residuals[::-1]] = parameters[self.first_residual :]
        return loadings, correlations, residuals

    def implied(self, parameters: Floats) -> Floats:
        loadings, correlations, residuals = self.matrices(parameters)
        return loadings @ correlations @ loadings.T + residuals

    def derivatives(self, parameters: Floats) -> Floats:
        """The derivative of Σ by each parameter: parameters × items × items."""
        loadings = self.matrices(parameters)[0].T
        return np.concatenate(
            [
                self.by_loading(parameters, self.loadings),
                _symmetric(loadings[self.correlations[0]], loadings[self.correlations[1]]),
                self.by_residual(self.residuals),
            ]
        )

    def by_loading(self, parameters: Floats, places: Integers) -> Floats:
        loadings, correlations, _ = self.matrices(parameters)
        return _symmetric(np.eye(len(self.items))[places[0]], (correlations @ loadings.T)[places[1]])

    def by_residual(self, places: Integers) -> Floats:
        unit = np.eye(len(self.items))
        return np.minimum(_symmetric(unit[places[0]], unit[places[1]]), 1)

    def curvature(self, parameters: Floats, slope: Floats) -> Floats:
        """The second derivatives of Σ, summed with the weights `slope`: their part in a Hessian."""
        loadings, correlations, _ = self.matrices(parameters)
        item, factor = self.loadings[:, :, None]
        one, other = self.correlations
        pull = slope @ loadings
        a, b = self.first_correlation, self.first_residual
        result = np.zeros((self.size, self.size))
        result[:a, :a] = 2 * slope[item, item.T] * correlations[factor, factor.T]
        result[:a, a:b] = 2 * (pull[item, other] * (factor == one) + pull[item, one] * (factor == other))
        result[a:b, :a] = result[:a, a:b].T
        return result

    def start(self, sample: Floats, anchor: int | None = None) -> Floats:
        """Starting values that imply a positive-definite Σ.

        The loadings follow each factor's principal axis, or else the correlations with an `anchor` item.
        """
        loadings = np.zeros((len(self.items), len(self.factors)))
        for f in range(len(self.factors)):
            members = self.loadings[0, self.loadings[1] == f]
            block = sample[np.ix_(members, members)] - np.eye(len(members))
            values, vectors = np.linalg.eigh(block + np.diag(np.abs(block).max(axis=1)))
            loadings[members, f] = vectors[:, -1] * np.sqrt(max(values[-1], 0.1))
            if anchor is not None:
                loadings[members, f] = 0.85 * sample[members, anchor] + 0.01
        composites = loadings.T @ sample @ loadings
        spread = np.sqrt(np.abs(composites.diagonal()))
        correlations = 0.9 * np.clip(composites / np.outer(spread, spread), -1, 1) + 0.1 * np.eye(len(spread))
        common = np.einsum("if,fg,ig->i", loadings, correlations, loadings)
        loadings *= np.sqrt(0.9 / np.maximum(common, 0.9))[:, None]
        residuals = np.diag(1 - np.minimum(common, 0.9))
        return np.concatenate(
            [loadings[*self.loadings], correlations[*self.correlations], residuals[*self.residuals]]
        )

    def oriented(self, parameters: Floats) -> Floats:
        """The same solution, with each factor pointing the way of its first item."""
        firsts = np.searchsorted(self.loadings[1], np.arange(len(self.factors)))
        sign = np.where(parameters[firsts] < 0, -1.0, 1.0)
        unchanged = np.ones(self.residuals.shape[1])
        flips = [sign[self.loadings[1]], sign[self.correlations[0]] * sign[self.correlations[1]], unchanged]
        return parameters * np.concatenate(flips)


def _symmetric(left: Floats, right: Floats) -> Floats:
    outer = left[:, :, None] * right[:, None, :]
    return outer + outer.transpose(0, 2, 1)
