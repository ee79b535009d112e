"""How closely each item's answers follow the model, among people whose total is not extreme."""

from dataclasses import dataclass

import numpy as np

from analytics._frames import Floats, Integers
from analytics._rasch.persons import Items


@dataclass(frozen=True)
class ClassInterval:
    """People with neighbouring totals: their mean logit, and mean observed and expected category."""

    n: int
    logit: float
    observed: float
    expected: float


@dataclass(frozen=True)
class ItemFit:
    """Each statistic by item. The fit residuals need degrees of freedom, and the χ² two intervals."""

    fit_residual: list[float | None]
    chisq: Floats
    intervals: list[list[ClassInterval]]


def mean_squares(table: Floats, items: Items, logits: Floats) -> tuple[Floats, Floats]:
    """Infit and outfit. `table` counts people by item, total and category, for the totals at `logits`."""
    people = table[0].sum(axis=1)
    expected, variance, _, _ = items.moments(logits)
    squares = _squared_residuals(table, expected)
    return squares.sum(axis=1) / (variance @ people), (squares / variance).sum(axis=1) / people.sum()


def item_fit(table: Floats, items: Items, logits: Floats, class_intervals: int | None) -> ItemFit:
    """The fit residual and the χ² over class intervals, in the manner of RUMM."""
    k, people = len(table), table[0].sum(axis=1)
    n = people.sum()
    expected, variance, _, fourth = items.moments(logits)
    z_squares = (_squared_residuals(table, expected) / variance).sum(axis=1)
    df = (n * (k - 1) - (items.top_total - 1)) / k
    z_squares_variance = (fourth / variance**2 - 1) @ people
    fit_residual = [
        float(df * np.log(y / df) / np.sqrt(v)) if df > 0 and y > 0 and v > 1e-9 else None
        for y, v in zip(z_squares, z_squares_variance, strict=True)
    ]

    interval = _intervals(people, class_intervals or int(np.clip(n // 50, 2, 10)))
    member = (interval[:, None] == np.unique(interval[people > 0])).astype(float)
    sizes, positions = people @ member, (people * logits) @ member
    observed_sums, expected_sums = table @ np.arange(table.shape[2]) @ member, expected * people @ member
    chisq = ((observed_sums - expected_sums) ** 2 / (variance * people @ member)).sum(axis=1)
    intervals = [
        [
            ClassInterval(int(size), position / size, observed / size, mean / size)
            for size, position, observed, mean in np.column_stack([sizes, positions, *sums]).tolist()
        ]
        for sums in zip(observed_sums, expected_sums, strict=True)
    ]
    return ItemFit(fit_residual, chisq, intervals)


def _squared_residuals(table: Floats, expected: Floats) -> Floats:
    """Summed over people, by item and total."""
    return np.asarray((table * (np.arange(table.shape[2]) - expected[:, :, None]) ** 2).sum(axis=2))


def _intervals(people: Floats, wanted: int) -> Integers:
    """Each total's class interval. A total is never split, so each interval aims at its share of the rest."""
    interval = np.zeros(len(people), dtype=np.intp)
    current, size, left = 0, 0.0, float(people.sum())
    for total, count in enumerate(people.tolist()):
        if count and size and current < wanted - 1 and size + count / 2 > left / (wanted - current):
            current, size, left = current + 1, 0.0, left - size
        interval[total] = current
        size += count
    return interval
