"""Where each total lies on the logit scale, given the items' thresholds."""

from dataclasses import dataclass

import numpy as np

from analytics._frames import Floats


@dataclass(frozen=True)
class Items:
    """The items' response functions."""

    log_weights: Floats  # items × categories at logit 0; −inf beyond an item's last category
    lowest: float
    highest: float
    top_total: int

    @classmethod
    def of(cls, thresholds: list[Floats]) -> "Items":
        log_weights = np.full((len(thresholds), max(map(len, thresholds)) + 1), -np.inf)
        log_weights[:, 0] = 0
        for i, steps in enumerate(thresholds):
            log_weights[i, 1 : len(steps) + 1] = -np.cumsum(steps)
        every = np.concatenate(thresholds)
        return cls(log_weights, float(every.min()), float(every.max()), len(every))

    def probabilities(self, logits: Floats) -> Floats:
        """Categories × items × logits."""
        exponents = self.log_weights.T[:, :, None] + self._categories * logits
        odds = np.exp(exponents - exponents.max(axis=0))
        return np.asarray(odds / odds.sum(axis=0))

    def moments(self, logits: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """An answer's mean and its second, third and fourth central moments, as items × logits."""
        probabilities = self.probabilities(logits)
        mean = (probabilities * self._categories).sum(axis=0)
        gap = self._categories - mean
        second = probabilities * gap * gap
        third = second * gap
        return mean, second.sum(axis=0), third.sum(axis=0), (third * gap).sum(axis=0)

    @property
    def _categories(self) -> Floats:
        return np.arange(self.log_weights.shape[1], dtype=float)[:, None, None]


@dataclass(frozen=True)
class Locations:
    logits: Floats
    se: Floats

    def separation(self, people: Floats) -> float | None:
        """The share of the estimates' variance that is not error; none if all estimates are the same."""
        if np.count_nonzero(people) < 2:
            return None
        return float(1 - np.average(self.se**2, weights=people) / self.variance(people))

    def variance(self, people: Floats) -> float:
        return float(
            people @ (self.logits - np.average(self.logits, weights=people)) ** 2 / (people.sum() - 1)
        )


def locate(items: Items) -> tuple[Locations, Locations]:
    """Maximum-likelihood estimates for the totals between the extremes, and Warm's for every total."""
    margin = np.log(2 * items.top_total) + 2
    grid = np.linspace(items.lowest - margin, items.highest + margin, 160)
    totals = np.arange(items.top_total + 1)
    mean, variance, _, _ = (moment.sum(axis=0) for moment in items.moments(grid))
    # Warm's weighted likelihood can have several peaks, so start from the highest one on the grid.
    spacing = grid[1] - grid[0]
    log_normaliser = (np.cumsum(mean) - mean / 2) * spacing - variance * spacing**2 / 12
    weighted = np.outer(totals, grid) - log_normaliser + np.log(variance) / 2
    logits = np.concatenate([np.interp(totals[1:-1], mean, grid), grid[weighted.argmax(axis=1)]])
    targets = np.concatenate([totals[1:-1], totals])
    warm = np.arange(len(targets)) >= len(totals) - 2
    for _ in range(50):
        means, variances, thirds, fourths = items.moments(logits)
        information, skew = variances.sum(axis=0), thirds.sum(axis=0)
        kurtosis = (fourths - 3 * variances**2).sum(axis=0)
        slope = targets - means.sum(axis=0) + warm * skew / (2 * information)
        curvature = information - warm * (kurtosis * information - skew**2) / (2 * information**2)
        step = np.clip(slope / np.maximum(curvature, information / 100), -spacing, spacing)
        logits = logits + step
        if np.abs(step).max() < 1e-9:
            break
    se = information**-0.5
    return Locations(logits[~warm], se[~warm]), Locations(logits[warm], se[warm])
