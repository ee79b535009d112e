"""How far each person moved on an anchor, and what counts as stable, as a category and as improved.

Amounts are rounded to nine decimals before they meet a cut, because 5/3 − 8/3 is not −1 in floating point.
"""

import numpy as np

from ediary.reports.sample import Column, Lacking, Mask, Sample
from ediary.reports.times import Time
from ediary.scores.series import Matrix
from ediary.studies.report_settings import Source


def movement(
    sample: Sample, source: Source, no_change: float | None, time: Time
) -> tuple[Matrix, list[Column]]:
    """A rating's distance from `no_change`, or else the measure's change from baseline; and the columns behind it."""
    after = sample.measure(source, time)
    if no_change is not None:
        return np.round(after.values - no_change, 9), [after]
    before = sample.measure(source, sample.baseline)
    if not (before.known & after.known).any():
        raise Lacking(
            f"{sample.label(source)} both at baseline and {time.phrase}: nobody in the sample has both"
        )
    return np.round(after.values - before.values, 9), [before, after]


def is_stable(moved: Matrix, within: float) -> Mask:
    return np.asarray(np.abs(moved) <= within)


def steps(moved: Matrix, step: float) -> Matrix:
    """To the nearest whole step, with a half going away from no change."""
    return np.asarray(np.sign(moved) * np.floor(np.round(np.abs(moved) / step, 9) + 0.5) + 0.0)


def has_improved(moved: Matrix, better: int, amount: float) -> Matrix:
    """1, 0 or NaN. `better` is the sign of an improvement."""
    return np.where(np.isnan(moved), np.nan, moved * better >= amount)
