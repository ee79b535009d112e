"""The parts from which a trial's model is built. Every latent value is standard normal before treatment."""

import hashlib
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: One value for each day from enrolment.
Daily = NDArray[np.float64]
Codes = NDArray[np.int64]


class Chance(NamedTuple):
    """One participant's randomness. A named stream is the same whoever else is drawn, and in whatever order."""

    seed: int
    subject: str

    def stream(self, name: str) -> np.random.Generator:
        key = hashlib.sha256(repr((self.seed, self.subject, name)).encode()).digest()
        return np.random.default_rng(int.from_bytes(key[:16]))


def blend(loading: float, common: Daily | float, own: Daily | float) -> Daily:
    """A value that correlates `loading` with `common`, and takes the rest of its variance from `own`."""
    return np.asarray(loading * common + (1 - loading**2) ** 0.5 * own)


def drift(rng: np.random.Generator, days: int, carry: float) -> Daily:
    """A stationary first-order autoregression, in which each day correlates `carry` with the one before."""
    values, fresh = rng.standard_normal(days).tolist(), (1 - carry**2) ** 0.5
    for day in range(1, days):
        values[day] = carry * values[day - 1] + fresh * values[day]
    return np.array(values)


def onset(days: int, day_one: int, half_time: float) -> Daily:
    """The share of a treatment's effect that has set in: 0 up to day 1, and a half `half_time` days later."""
    return 1 - 0.5 ** (np.maximum(np.arange(days) - day_one, 0) / half_time)


def noise(rng: np.random.Generator, days: int, steady: float) -> Daily:
    """What is peculiar to one measure. A share `steady` of its variance stays with the person."""
    return blend(steady**0.5, rng.standard_normal(), rng.standard_normal(days))


def graded(latent: Daily, percents: Sequence[float]) -> Codes:
    """Answers from 0 up, with thresholds such that `percents` of people give 1 or more, 2 or more, and so on."""
    thresholds = [NormalDist().inv_cdf(1 - percent / 100) for percent in percents]
    return np.searchsorted(thresholds, latent)


def partial_credit(rng: np.random.Generator, logits: Daily, thresholds: Sequence[float]) -> Codes:
    """Answers from 0 up that follow the Rasch partial credit model."""
    steps = np.cumsum(logits[:, None] - np.array(thresholds), axis=1)
    log_odds = np.column_stack([np.zeros(len(logits)), steps])
    return np.argmax(log_odds + rng.gumbel(size=log_odds.shape), axis=1)


def rating(change: Daily, cuts: Sequence[float]) -> Codes:
    """A global rating of change from 1 up, where a lower one is better."""
    return 1 + np.searchsorted(cuts, change)
