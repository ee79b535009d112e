"""Each item's flags in one table, for the decision to keep it."""

from collections.abc import Sequence

from analytics.report import Block, Cell, Number, Paragraph, Table
from analytics.report.internal import MISSES, Json, against, listing, missed
from ediary.reports import describing
from ediary.reports.chapter import Chapter, ScaleRun
from ediary.reports.scales import range_of

_END, _OVERLAP, _LOADING, _FIT = "End\xa0%", "Top\xa0r", "Loading", "Fit residual"
_FLAGS = {_END: "floor or ceiling", _OVERLAP: "overlap", _LOADING: "loading", _FIT: "misfit"}
_NOTES = {
    _END: "End % is the larger of the shares at the lowest and the highest answer.",
    _OVERLAP: "Top r is the item's strongest Spearman correlation with another in this table.",
    _LOADING: "Loadings are the first model's.",
    _FIT: "A Rasch fit residual is also marked if the item's χ² misses its limit. “Thresholds” means disordered.",
}


def blocks(chapter: Chapter, runs: Sequence[ScaleRun], wider: ScaleRun | None) -> list[Block]:
    runs = [run for run in runs if "error" not in run.results["scale"]]
    if not runs:
        return []
    figures = {_END: _at_an_end, _OVERLAP: _highest_correlation, _LOADING: _loading}
    columns: dict[tuple[str, str], list[Number]] = {
        (heading, run.time.short if len(runs) > 1 else ""): [
            figure(chapter, run, item) for item in chapter.items
        ]
        for heading, figure in figures.items()
        for run in runs
    }
    columns[_FIT, ""] = [_rasch_fit(chapter, [runs[0], wider], item) for item in chapter.items]
    columns = {key: cells for key, cells in columns.items() if any(cell.value is not None for cell in cells)}
    rows: list[list[Cell]] = []
    flagged = []
    for place, item in enumerate(chapter.items):
        cells = {key: column[place] for key, column in columns.items()}
        flags = list(dict.fromkeys(_FLAGS[heading] for (heading, _), cell in cells.items() if cell.flagged))
        flags += ["thresholds"] * any(fit["disordered"] for fit in _fits([runs[0], wider], item)[:1])
        rows.append([chapter.item_label(item), *cells.values(), ", ".join(flags).capitalize() or "None"])
        flagged += [item] * bool(flags)
    finding = f"Flags were raised for {listing(flagged)}." if flagged else "No item raised a flag."
    if len(flagged) == len(rows):
        finding = "Every item raised at least one flag."
    return [
        Paragraph(
            f"{finding} A flag is a reason to look again, and the report drops no item: that decision also "
            "rests on what the item means to patients and clinicians."
        ),
        Table(
            "Each item's flags, for the decision to keep it",
            ["Item", *(f"{heading} ({time})" if time else heading for heading, time in columns), "Flags"],
            rows,
            note=" ".join([*dict.fromkeys(_NOTES[heading] for heading, _ in columns), MISSES]),
        ),
    ]


def _at_an_end(chapter: Chapter, run: ScaleRun, item: str) -> Number:
    if item not in chapter.graded_items:
        return Number(None)
    sample, limit = chapter.sample, chapter.criteria["end_percent"]
    values = sample.own(item, run.time).values[sample.among(1)]
    fuller = max(range_of(sample.definition, item), key=lambda end: describing.at(values, end).sum())
    return describing.share_at_end(values, fuller, limit)


def _highest_correlation(chapter: Chapter, run: ScaleRun, item: str) -> Number:
    scale, column, limit = run.results["scale"], run.names[item], chapter.criteria["inter_item_max"]
    found = [
        pair["r"]
        for pair in run.results.get("correlation", {}).values()
        if "error" not in pair and column in pair["settings"]["columns"]
    ]
    if column in scale["items"]:
        own = list(scale["items"]).index(column)
        found += [r for place, r in enumerate(scale["spearman"][own]) if place != own]
    highest = max(found, key=abs, default=None)
    return against(highest, limit, highest is not None and limit is not None and abs(highest) > limit)


def _loading(chapter: Chapter, run: ScaleRun, item: str) -> Number:
    first: Json = next(iter(run.results.get("cfa", {}).values()), {})
    loading, limit = first.get("loadings", {}).get(run.names[item]), chapter.criteria["loading"]
    return against(loading, limit, loading is not None and limit is not None and loading < limit)


def _fits(runs: Sequence[ScaleRun | None], item: str) -> list[dict[str, float | bool]]:
    """The item's figures in each Rasch model that has it, with whether they miss a limit."""
    return [
        fit
        | {
            "missed": any(
                run.names[item] in missed(run.results, "rasch", key) for key in ("fit_residual", "item_p")
            )
        }
        for run in runs
        if run and (fit := run.results.get("rasch", {}).get("items", {}).get(run.names.get(item)))
    ]


def _rasch_fit(chapter: Chapter, runs: Sequence[ScaleRun | None], item: str) -> Number:
    fits, limit = _fits(runs, item), chapter.criteria["fit_residual"]
    return against(fits[0]["fit_residual"], limit, bool(fits[0]["missed"])) if fits else Number(None)
