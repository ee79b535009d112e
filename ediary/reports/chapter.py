"""One instrument's part of a report while it is being made: its analyses, its findings and what it lacks."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from analytics.report import Block, Note
from analytics.report.internal import Json, criteria_in_force, exact, sentence
from ediary.reports.folders import PersonTable, run_in
from ediary.reports.sample import Half, Lacking, Sample
from ediary.reports.scales import range_of, scale_of
from ediary.reports.times import DAY, Time, slug


class Gap(NamedTuple):
    """An analysis that could not be done."""

    topic: str
    analysis: str
    needs: str


class Finding(NamedTuple):
    """A figure for the summary: a value, or the two ends of a range."""

    label: str
    value: float | tuple[float, float]
    n: int | None = None
    interval: Sequence[float] | None = None
    digits: int = 2
    #: Whether it is shown where no published figure stands beside it.
    headline: bool = True


class Analysis(NamedTuple):
    about: str
    results: Json


class ScaleRun(NamedTuple):
    """The analyses of a scale's items at one time."""

    time: Time
    #: Each item's column.
    names: dict[str, str]
    results: Json


class Chapter:
    def __init__(self, sample: Sample, out: Path, *, study: str, simulated: bool) -> None:
        self.sample, self.plan = sample, sample.plan
        self.main_score = self.plan.scores[0]
        self.scale = scale_of(sample.definition, self.main_score)
        self._out, self._simulated = out, simulated
        self._heading = f"{study}{' (simulated)' * simulated}, {sample.definition.title}"
        #: The title of the section that is being made.
        self.topic = ""
        #: By the name of their folder.
        self.analyses: dict[str, Analysis] = {}
        self.findings: dict[str, Finding] = {}
        self.gaps: list[Gap] = []
        self.scorecard: list[Json] = []
        self.item_runs: list[ScaleRun] = []
        self.criteria = criteria_in_force(self.plan.criteria)
        #: The scale's items, then the plan's others.
        self.items = list(dict.fromkeys([*(self.scale.items if self.scale else ()), *self.plan.other_items]))
        #: Those of them that are answered in the scale's grades, and so have a floor and a ceiling.
        self.graded_items = [item for item in self.items if self._is_graded(item)]
        self.item_times = [sample.single, sample.baseline] if sample.diary else [sample.baseline]

    def _is_graded(self, item: str) -> bool:
        low, high = range_of(self.sample.definition, item)
        return bool(self.scale and self.scale.range[0] <= low and high <= self.scale.range[1])

    def item_label(self, name: str) -> str:
        """With its code, which the statistics' own tables and figures use."""
        label = self.sample.own_label(name)
        return label if slug(label) == slug(name) else f"{label} ({slug(name)})"

    @property
    def single_day(self) -> str:
        day = self.plan.single_day
        return f"study day {exact(day)}" if day else f"the first day of the {self.sample.baseline.name}"

    def entries_needed(self, time: Time) -> str:
        if time.when == DAY:
            return f"Entries on the baseline day, which is {self.single_day}"
        diary = self.sample.diary
        return f"People with {f'{diary.days_needed} or more entries' if diary else 'an entry'} {time.phrase}"

    def table(self, half: Half | None) -> PersonTable:
        return PersonTable(self.sample, self.sample.among(half), simulated=self._simulated)

    def who(self, half: Half) -> str:
        """For a sentence."""
        n = int(self.sample.among(half).sum())
        if self.plan.split_halves:
            return f"the {'first' if half == 1 else 'second'} half of the sample (n = {n:,})"
        return f"the whole sample (n = {n:,})"

    def run(self, name: str, about: str, table: PersonTable, plan: Mapping[str, Any]) -> Json:
        name, criteria = f"{self.sample.code}-{name}", self.plan.criteria | plan.get("criteria", {})
        whole = {"title": f"{self._heading}: {about}", **plan, "criteria": criteria}
        whole = {key: section for key, section in whole.items() if section != []}
        self.analyses[name] = Analysis(about, run_in(self._out / "analyses" / name, table, whole))
        return self.analyses[name].results

    @contextmanager
    def needing(self, analysis: str) -> Iterator[None]:
        """List the analysis as lacking data if the block raises `Lacking`, and go on after it."""
        try:
            yield
        except Lacking as lack:
            self.lack(analysis, str(lack))

    def lack(self, analysis: str, needs: str) -> None:
        gap = Gap(self.topic, analysis, sentence(needs))
        if gap not in self.gaps:
            self.gaps.append(gap)

    def computed(self, result: Json, analysis: str) -> bool:
        """Whether the statistics gave a result. If not, their reason is listed."""
        if "error" in result:
            cause = re.sub(r" \(in [^()]*\)$|: the table has no more", "", result["error"])
            self.lack(analysis, f"More or other data. {cause}")
        return "error" not in result

    def judge(
        self, results: Json, section: str, name: str | None, label: str | None, keys: Sequence[str] = ()
    ) -> list[dict[str, Any]]:
        """Put one analysis's criteria, or some of them, on the scorecard."""
        rows = [
            {**row, "analysis": label}
            for row in results["scorecard"]
            if (row["section"], row["analysis"]) == (section, name)
            and row["key"] != "error"
            and (row["key"] in keys or not keys)
        ]
        self.scorecard += rows
        return rows


def is_unmet(results: Json, section: str, name: str | None, key: str = "") -> bool:
    return any(
        row["met"] is False
        and (row["section"], row["analysis"]) == (section, name)
        and key in ("", row["key"])
        for row in results["scorecard"]
    )


def warnings_of(result: Json, label: str = "") -> list[Block]:
    """All of an analysis's warnings as one note, or none."""
    warnings = " ".join(map(sentence, result.get("warnings", ())))
    return [Note(f"{label}: {warnings}" if label else warnings)] if warnings else []
