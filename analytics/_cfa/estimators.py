"""The two discrepancy functions, with the test and the standard errors that belong to each."""

import math
from typing import Protocol

import numpy as np

from analytics._answers import Answers
from analytics._errors import AnalysisError
from analytics._frames import Floats, Interval, listing
from analytics._inference import correlation_matrix
from analytics._polychoric import fit_polychorics


class Estimator(Protocol):
    """A discrepancy F between the `sample` correlations and an implied Σ.

    `changes` is a stack of derivatives of Σ, one matrix for each parameter.
    """

    sample: Floats
    multiplier: int  # of F, to give the unscaled χ²
    modification_multiplier: float
    warnings: list[str]

    def loss(self, implied: Floats) -> float: ...

    def slope(self, implied: Floats) -> Floats:
        """The derivative of F by each cell of Σ."""

    def expected(self, implied: Floats, changes: Floats) -> Floats:
        """The change in the slope that each of `changes` would cause if the model were true."""

    def observed(self, implied: Floats, changes: Floats) -> Floats:
        """The change in the slope that each of `changes` does cause."""

    def chisq(self, implied: Floats, changes: Floats, df: int) -> float: ...

    def covariance(self, implied: Floats, changes: Floats) -> Floats:
        """The sampling covariance of the parameters."""


def inner(left: Floats, right: Floats) -> Floats:
    """The inner product of each matrix in one stack with each in another."""
    return np.tensordot(left, right, axes=([1, 2], [1, 2]))


class MaximumLikelihood:
    """F = ln|Σ| − ln|S| + tr(SΣ⁻¹) − p. It does not depend on the items' units, so S is standardised."""

    def __init__(self, answers: Answers) -> None:
        self.sample = correlation_matrix(answers.values)
        self.multiplier = answers.n
        self.modification_multiplier = float(answers.n)
        self.warnings: list[str] = []
        if answers.n <= len(answers.items):
            raise AnalysisError(
                f"ML needs more people than items, but {answers.n} complete rows "
                f"have {len(answers.items)} items"
            )
        values, vectors = np.linalg.eigh(self.sample)
        if values[0] < 1e-10:
            involved = [item for item, v in zip(answers.items, vectors[:, 0], strict=True) if abs(v) > 1e-6]
            raise AnalysisError(
                f"The covariances are not positive definite: {listing(involved)} determine each other exactly"
            )
        self._log_determinant = float(np.log(values).sum())

    def loss(self, implied: Floats) -> float:
        try:
            root = np.linalg.cholesky(implied)
        except np.linalg.LinAlgError:
            return math.inf
        trace = np.linalg.solve(implied, self.sample).trace()
        return float(2 * np.log(root.diagonal()).sum() - self._log_determinant + trace - len(implied))

    def slope(self, implied: Floats) -> Floats:
        inverse = np.linalg.inv(implied)
        return inverse @ (implied - self.sample) @ inverse

    def expected(self, implied: Floats, changes: Floats) -> Floats:
        inverse = np.linalg.inv(implied)
        return inverse @ changes @ inverse

    def observed(self, implied: Floats, changes: Floats) -> Floats:
        inverse = np.linalg.inv(implied)
        return inverse @ changes @ (2 * inverse @ self.sample @ inverse - inverse)

    def chisq(self, implied: Floats, changes: Floats, df: int) -> float:
        return self.multiplier * max(self.loss(implied), 0)

    def covariance(self, implied: Floats, changes: Floats) -> Floats:
        return 2 * np.linalg.inv(inner(changes, self.expected(implied, changes))) / self.multiplier


class DiagonalLeastSquares:
    """F = Σ (r − σ)² / γ over the polychoric correlations r, whose sampling variances are γ / n."""

    def __init__(self, answers: Answers, answer_range: Interval | None) -> None:
        polychorics = fit_polychorics(answers.categories("WLSMV"), answer_range)
        self.sample = polychorics.matrix
        self.multiplier = answers.n - 1
        # lavaan's score test weights the gradient by (n − 1) / n and then multiplies its square by n.
        self.modification_multiplier = (answers.n - 1) ** 2 / answers.n
        self.warnings = list(polychorics.warnings)
        self._pairs = np.triu_indices(len(answers.items), 1)
        covariance = polychorics.covariance()
        # A correlation on which the data say nothing has no weight.
        self._sd = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), np.inf))
        self._dependence = covariance / np.outer(self._sd, self._sd)
        self._weights = np.zeros_like(self.sample)
        self._weights[self._pairs] = self._sd**-2
        self._weights += self._weights.T
        if weightless := int((self._sd > 1e3).sum()):
            self.warnings.append(
                f"The fit gives next to no weight to {weightless} of the {len(self._sd)} correlations, "
                "which the data leave undetermined"
            )

    def loss(self, implied: Floats) -> float:
        return float((self._weights * (implied - self.sample) ** 2).sum() / 2)

    def slope(self, implied: Floats) -> Floats:
        return self._weights * (implied - self.sample)

    def expected(self, implied: Floats, changes: Floats) -> Floats:
        return self._weights * changes

    def observed(self, implied: Floats, changes: Floats) -> Floats:
        return self._weights * changes

    def chisq(self, implied: Floats, changes: Floats, df: int) -> float:
        """(n − 1) F, scaled and shifted to have the mean and variance of a χ² on `df`."""
        basis = np.linalg.qr(self._jacobian(changes))[0]
        unexplained = self._dependence - basis @ (basis.T @ self._dependence)
        if (spread := (unexplained * unexplained.T).sum()) < 1e-12:
            raise AnalysisError("There are too few different sets of answers to scale the model's χ²")
        scale = math.sqrt(df / spread)
        return float(scale * (self.multiplier * self.loss(implied) - unexplained.trace()) + df)

    def covariance(self, implied: Floats, changes: Floats) -> Floats:
        bread = np.linalg.pinv(self._jacobian(changes))
        return bread @ self._dependence @ bread.T / self.multiplier

    def _jacobian(self, changes: Floats) -> Floats:
        return (changes[:, *self._pairs] / self._sd).T
