"""Compare simulated trials with the papers' figures, on average over seeds and with no database.

    python -m benchmarks.resemblance [--seeds 20] [--trial copd|nocturia]

This is what the simulator is tuned with. Exits with 1 if a figure is further off than its tolerance.
"""

import argparse
import json
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

import analytics
from ediary import instruments
from ediary.core import documents
from ediary.instruments.definition import Definition
from ediary.instruments.scoring import Sheet
from ediary.simulator.conduct import Conduct
from ediary.simulator.latent import Chance
from ediary.simulator.trials import TRIALS
from ediary.studies.protocol import Protocol

ALPHA, CORRELATION = 0.03, 0.08
SYMPTOMS = ["cough", "wheeze", "breathless", "tightness", "congestion", "phlegm"]
NI_ITEMS = [f"q{number}" for number in range(1, 12)]


class Figure(NamedTuple):
    name: str
    value: float
    published: float
    #: None for a figure that is shown and not judged.
    tolerance: float | None = CORRELATION


@cache
def definition(code: str) -> Definition:
    document = documents.read(Path(instruments.__file__).with_name("library") / f"{code}.toml")
    return Definition.model_validate({key: value for key, value in document.items() if key != "wording"})


class Sample:
    """A trial's people, with their missed days, late visits and withdrawals. A frame has a row for each."""

    def __init__(self, kind: str, seed: int, weeks: int) -> None:
        trial = TRIALS[kind]
        self.protocol = Protocol.model_validate(trial.document("SAMPLE", weeks))
        self.people = [trial.person(Chance(seed, str(n)), self.protocol) for n in range(trial.participants)]
        self._conducts = [Conduct(trial, person) for person in self.people]

    def day(self, code: str, visit: str, before: int = 0) -> pd.DataFrame:
        """The items and scores of the entry made `before` days ahead of a visit."""
        plan, diary, entries = self.protocol.visit[visit], self.protocol.diary_of.get(code), []
        for person, conduct in zip(self.people, self._conducts, strict=True):
            on = person.day_one + plan.day - 1 + conduct.slip(plan)
            sitting = on <= conduct.last_day and conduct.sitting(diary.code if diary else "", on - before)
            entries.append(person.answers(definition(code), on - before, sitting.declines) if sitting else {})
        sheet = Sheet(definition(code), entries)
        return pd.DataFrame({item: sheet.codes(item) for item in definition(code).item} | sheet.scores())

    def period(self, code: str, visit: str) -> pd.DataFrame:
        diary = self.protocol.diary_of[code]
        first = 0 if diary.ends_on_visit_day else 1
        days = pd.concat(self.day(code, visit, first + n) for n in range(diary.period)).groupby(level=0)
        return days.mean().where(days.count() >= diary.days_needed).round(9)


def correlate(
    x: pd.Series, y: pd.Series, method: Literal["spearman", "pearson", "polyserial"] = "spearman"
) -> float:
    return analytics.correlation(x, y, method=method).r


def loadings(items: pd.DataFrame, estimator: Literal["ML", "WLSMV"]) -> list[float]:
    return sorted(analytics.cfa(items, estimator=estimator).loadings.values())


class MorningPaper(NamedTuple):
    alpha: float
    icc: dict[str, float]
    #: Of the six-item score, with the E-RS, the SGRQ and FEV1.
    correlations: tuple[float, float, float]
    weekly_loadings: tuple[float, float]


MORNING_PAPERS = {
    "nisci": MorningPaper(
        0.85, {"symptoms": 0.85, "awakenings": 0.82, "rescue": 0.68}, (0.76, 0.58, -0.01), (0.69, 0.84)
    ),
    "emsci": MorningPaper(
        0.82,
        {"symptoms": 0.84, "overall": 0.84, "activity": 0.85, "rescue": 0.62},
        (0.83, 0.59, -0.04),
        (0.67, 0.84),
    ),
}


def copd_figures(seed: int) -> Iterator[Figure]:
    sample = Sample("copd", seed, weeks=4)
    stable = sample.day("pgic", "week4").change == 4
    measures = {
        "E-RS": sample.period("e_rs", "baseline").total,
        "SGRQ": sample.day("sgrq", "baseline").total,
        "FEV1": sample.day("spirometry", "baseline").fev1,
    }
    for code, paper in MORNING_PAPERS.items():
        day, week, later = (
            sample.day(code, "baseline", 7),
            *(sample.period(code, v) for v in ("baseline", "week4")),
        )
        yield Figure(f"{code} alpha", analytics.cronbach_alpha(day[SYMPTOMS]).alpha, paper.alpha, ALPHA)
        for score, published in paper.icc.items():
            yield Figure(
                f"{code} ICC, {score}",
                analytics.retest(week[score][stable], later[score][stable]).icc,
                published,
            )
        for (name, measure), published in zip(measures.items(), paper.correlations, strict=True):
            yield Figure(f"{code} with {name}", correlate(week.symptoms, measure), published)
        found = loadings(week[SYMPTOMS], "ML")
        yield Figure(f"{code} lowest loading, week", found[0], paper.weekly_loadings[0])
        yield Figure(f"{code} highest loading, week", found[-1], paper.weekly_loadings[1])
        if code == "nisci":
            found = loadings(day[SYMPTOMS], "ML")
            yield Figure("nisci lowest loading, day", found[0], 0.67)
            yield Figure("nisci highest loading, day", found[-1], 0.78)
            yield Figure("nisci lowest item mean", week[SYMPTOMS].mean().min(), 0.41, None)
            yield Figure("nisci highest item mean", week[SYMPTOMS].mean().max(), 0.77, None)
            yield Figure("nisci share who woke", day.woke.mean(), 0.2, None)
    yield from memsi_figures(sample)


def memsi_figures(sample: Sample) -> Iterator[Figure]:
    first, second = sample.day("memsi", "baseline"), sample.day("memsi", "week1")
    stable = sample.day("grc", "week1").change == 3
    yield Figure("memsi ICC", analytics.retest(first.total[stable], second.total[stable]).icc, 0.83)
    yield Figure("memsi separation", analytics.rasch(first.drop(columns="total")).separation or 0, 0.91)
    for code, score, published in (
        ("sgrq_c", "total", 0.73),
        ("facit_f", "total", -0.65),
        ("hads", "anxiety", 0.53),
        ("hads", "depression", 0.54),
    ):
        measure = sample.day(code, "baseline")[score]
        yield Figure(f"memsi with {code} {score}", correlate(first.total, measure, "pearson"), published)
    yield Figure("memsi mean", first.total.mean(), 14.2, None)
    yield Figure("memsi SD", first.total.std(), 8.7, None)


def nocturia_figures(seed: int) -> Iterator[Figure]:
    sample, visits = Sample("nocturia", seed, weeks=12), ("baseline", "week1", "week12")
    start, soon, end = (sample.period("ni_diary", visit) for visit in visits)
    voids = [sample.period("voiding", visit).voids for visit in visits]
    severity = [sample.day("pgi_s", visit).severity for visit in visits]
    alpha = analytics.cronbach_alpha(start[NI_ITEMS]).alpha
    yield Figure("ni_diary alpha", alpha, 0.941, ALPHA)
    for name, stable, published in (
        ("PGI-I", sample.day("pgi_i", "week1").change == 4, 0.88),
        ("PGI-S", (severity[1] - severity[0]).abs() <= 1, 0.73),
        ("voids", (voids[1] - voids[0]).abs().round(9) <= 1, 0.81),
    ):
        icc = analytics.retest(start.total[stable], soon.total[stable]).icc
        yield Figure(f"ni_diary ICC, stable on {name}", icc, published)
    found = loadings(sample.day("ni_diary", "baseline", 3)[NI_ITEMS], "WLSMV")
    yield Figure("ni_diary lowest loading", found[0], 0.64)
    yield Figure("ni_diary highest loading", found[-1], 0.85)
    yield Figure("ni_diary with ISI", correlate(start.total, sample.day("isi", "baseline").total), 0.73)
    yield Figure(
        "ni_diary with bother", correlate(start.total, sample.day("bother", "baseline").bother), 0.59
    )
    change = end.total - start.total
    for name, anchor, published in (
        ("voids", voids[2] - voids[0], 0.389),
        ("PGI-S", severity[2] - severity[0], 0.669),
        ("PGI-I", sample.day("pgi_i", "week12").change, 0.639),
        ("item 12", end.overall - start.overall, 0.858),
    ):
        yield Figure(f"ni_diary change with {name}", correlate(change, anchor), published)
    yield Figure("ni_diary half an SD", start.total.std() / 2, 10.9, None)
    yield Figure("ni_diary SEM", start.total.std() * np.sqrt(1 - alpha), 5.3, None)
    yield Figure(
        "ni_diary change, one point on PGI-S", change[severity[2] - severity[0] == -1].mean(), -17.4, None
    )


FIGURES = {"copd": copd_figures, "nocturia": nocturia_figures}


def averaged(kind: str, seeds: int) -> list[Figure]:
    rounds = [list(FIGURES[kind](seed)) for seed in range(1, seeds + 1)]
    return [
        same[0]._replace(value=float(np.mean([f.value for f in same]))) for same in zip(*rounds, strict=True)
    ]


def misses(figures: list[Figure]) -> list[Figure]:
    return [f for f in figures if f.tolerance is not None and not abs(f.value - f.published) <= f.tolerance]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--trial", choices=FIGURES)
    options = parser.parse_args()
    figures = [f for kind in FIGURES if options.trial in (None, kind) for f in averaged(kind, options.seeds)]
    missed = misses(figures)
    print(f"{'':40}{'simulated':>10}{'published':>10}")
    for figure in figures:
        print(
            f"{figure.name:40}{figure.value:10.3f}{figure.published:10.3f}{'  missed' if figure in missed else ''}"
        )
    values = {figure.name: round(figure.value, 3) for figure in figures}
    print(
        json.dumps({"seeds": options.seeds, "figures": values, "missed": [figure.name for figure in missed]})
    )
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
