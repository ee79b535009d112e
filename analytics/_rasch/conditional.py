"""Item parameters from the likelihood of the answers given each person's total.

An item's category x has the weight exp(w_x), where −w_x is the sum of its first x thresholds. The
likelihood's denominators are the coefficients of the product of the items' polynomials of weights.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics._errors import AnalysisError
from analytics._frames import Floats, Integers, Mask


@dataclass(frozen=True)
class ConditionalFit:
    """The maximum of the likelihood, which may lie at infinity for the `runaway` items."""

    log_weights: Floats  # items × categories; −inf for a category that is not in use
    log_likelihood: float
    information: Floats  # over the flattened log-weights
    runaway: Mask

    def thresholds(self) -> tuple[Floats, Floats]:
        """Every item's thresholds in one vector, with the locations centred on 0, and their covariance."""
        used = np.isfinite(self.log_weights)
        item, category = np.nonzero(used[:, 1:])
        below = item * used.shape[1] + category
        unit = np.eye(used.size)
        contrasts = unit[below] - unit[below + 1]
        contrasts -= (1 / np.bincount(item)[item] / len(used)) @ contrasts
        free = _free(used)
        covariance = contrasts[:, free] @ np.linalg.solve(
            self.information[np.ix_(free, free)], contrasts[:, free].T
        )
        return contrasts @ np.where(used, self.log_weights, 0).ravel(), covariance


def tabulate(codes: Integers, sizes: Integers) -> Floats:
    """The number of people by item, total and category: all that the model needs of the data."""
    totals, size = int((sizes - 1).sum()) + 1, int(sizes.max())
    offsets = codes.sum(axis=0) * size
    counts = [np.bincount(offsets + item, minlength=totals * size) for item in codes]
    return np.array(counts, dtype=float).reshape(len(codes), totals, size)


def maximise(table: Floats) -> ConditionalFit:
    """Newton's method on the conditional likelihood, which is concave."""
    table = table.copy()
    table[:, [0, -1]] = 0  # An extreme total allows one set of answers, and so says nothing.
    counts, people = table.sum(axis=1), table[0].sum(axis=1)
    used = counts > 0
    free = _free(used)
    log_weights = np.where(used, np.log(np.maximum(counts, 1)), -np.inf)
    if not free.size:
        return ConditionalFit(log_weights, 0.0, np.zeros((used.size, used.size)), np.ones(len(used), bool))
    likelihood = _Likelihood(log_weights, counts, people)
    for _ in range(100):
        gradient, information = likelihood.derivatives()
        step = np.zeros(used.size)
        ridge = 1e-12 * np.eye(len(free))
        step[free] = np.linalg.solve(information[np.ix_(free, free)] + ridge, gradient[free])
        gain, step = gradient @ step, step.reshape(used.shape)
        if gain < 1e-9:
            # Near a finite maximum the steps vanish with the gain; towards infinity they stay near 1.
            runaway = _runaway(step, information, free)
            best = log_weights if runaway.any() else log_weights + step
            return ConditionalFit(best, likelihood.value, information, runaway)
        step *= min(1, 5 / np.abs(step).max())
        for _ in range(30):
            trial = _Likelihood(log_weights + step, counts, people)
            if trial.value >= likelihood.value - 1e-12 * abs(likelihood.value):
                break
            step /= 2
        log_weights, likelihood = log_weights + step, trial
    raise AnalysisError("The Rasch model did not converge")


def _free(used: Mask) -> Integers:
    """The log-weights to estimate: all but each item's first, and one more that fixes the origin."""
    return np.flatnonzero(used & (used.cumsum(axis=1) > 1))[1:]


def _runaway(step: Floats, information: Floats, free: Integers) -> Mask:
    """The items that have a threshold which the data leave infinite or undetermined."""
    values, vectors = np.linalg.eigh(information[np.ix_(free, free)])
    if values[0] > 1e-7:
        return np.zeros(len(step), bool)
    direction = np.zeros(step.size)
    direction[free] = vectors[:, 0]
    is_free = np.isin(np.arange(step.size), free).reshape(step.shape)[:, 1:]
    drift = np.diff(direction.reshape(step.shape), axis=1)
    # Moving all thresholds together changes nothing, so judge each against the typical one.
    drift = np.abs(drift - np.median(drift[is_free] if is_free.any() else drift)) * is_free
    away = drift.max(axis=1)
    return np.asarray(away > away.max() / 2) if away.max() > 1e-3 else np.arange(len(step)) == 0


class _Likelihood:
    def __init__(self, log_weights: Floats, counts: Floats, people: Floats) -> None:
        self.counts, self.people = counts, people
        shifted = log_weights - log_weights.max(axis=1, keepdims=True)
        used = counts > 0
        # With many items, or thresholds far apart, the products leave the range of an ordinary float.
        reach = len(counts) * np.log(counts.shape[1]) - np.where(used, shifted, 0).min(axis=1).sum()
        self.weights: NDArray[Any] = np.exp(shifted.astype(np.longdouble if reach > 600 else float))
        self.before = [np.ones(1, self.weights.dtype)]
        for item in self.weights:
            self.before.append(np.convolve(self.before[-1], item))
        self.totals = np.flatnonzero(people)
        self.sums = self.before[-1][self.totals]
        if not (self.sums > 0).all():
            raise AnalysisError("The scale has too many thresholds, too far apart, for the Rasch model")
        self.value = float(counts[used] @ shifted[used] - people[self.totals] @ np.log(self.sums))

    def derivatives(self) -> tuple[Floats, Floats]:
        """The gradient, and the information matrix, over the flattened log-weights."""
        weights, (k, size) = self.weights, self.weights.shape
        people, length = self.people[self.totals], len(self.before[-1])

        # ahead[j][t] sums people / denominator over every way for the items after j to complete a total t.
        ahead = np.zeros((k, length + 2 * size), weights.dtype)
        ahead[-1, self.totals] = people / self.sums
        for j in range(k - 1, 0, -1):
            ahead[j - 1, : 1 - size] = np.correlate(ahead[j], weights[j])

        # Before step j, without[i] is the product of the polynomials of the items before j, but for i.
        without = np.zeros((k, length), weights.dtype)
        joint = np.zeros((k, k, 2 * size - 1), weights.dtype)
        window = np.arange(length)[:, None] + np.arange(2 * size - 1)
        for j in range(k):
            joint[:j, j] = without[:j] @ ahead[j][window]
            if j:
                # Each row ends in enough zeros to keep the rows apart in one long convolution.
                without[:j] = np.convolve(without[:j].ravel(), weights[j])[: j * length].reshape(j, length)
            without[j, : len(self.before[j])] = self.before[j]

        rest = self.totals - np.arange(size)[:, None]
        chance = (weights[:, :, None] * without[:, rest] * (rest >= 0) / self.sums).reshape(k * size, -1)
        chance = chance.astype(float)
        expected = chance @ people
        both = joint[:, :, np.add.outer(np.arange(size), np.arange(size))].transpose(0, 2, 1, 3)
        together = (both.reshape(k * size, -1) * np.outer(weights, weights)).astype(float)
        information = together + together.T + np.diag(expected) - (chance * people) @ chance.T
        return self.counts.ravel() - expected, information
