"""Which criteria the instrument met."""

from analytics.report._document import Block, Cell, Number, Paragraph, PValue, Section, Table, Verdict
from analytics.report._sections.common import TITLES, Json
from analytics.report._text import count, listing, sentence

_PRESETS = {"copd": "the NiSCI and EMSCI", "ni-diary": "the Nocturia Impact Diary", "memsi": "the MEMSI"}
_FIT_INDICES = ("cfi", "tli", "rmsea", "rmsea_upper", "rmr", "srmr")
_MOST_NAMED_ITEMS = 8


def scorecard_section(results: Json, *, title: str = "Scorecard") -> Section:
    """Each criterion of one set of results, its value, and whether it was met."""
    rows = results["scorecard"]
    if not rows:
        return Section(title, [Paragraph("No criterion applies to the analyses in this plan.")])
    preset = results["criteria"]["preset"]
    blocks: list[Block] = [
        Paragraph(_summary(rows)),
        Table(
            "Each criterion, its value, and whether it was met",
            ["Analysis", "Criterion", "Value", "Limit", "Result", "Remarks"],
            [_row(row, results["criteria"]) for row in rows],
            grouped=True,
            note=f"The limits are the set named after {_PRESETS.get(preset, preset)}, with any changes that "
            "the plan makes. For a criterion on every item, the value is the worst item's.",
        ),
    ]
    return Section(title, blocks)


def _summary(rows: list[Json]) -> str:
    met, unmet = (sum(row["met"] is verdict for row in rows) for verdict in (True, False))
    failed = sum(row["key"] == "error" for row in rows)
    if met + unmet == 0:
        text = "No criterion was judged."
    elif met + unmet == 1:
        text = f"The one criterion that was judged was {'met' if met else 'not met'}."
    elif unmet == 0:
        text = f"All {met} criteria that were judged were met."
    else:
        places = dict.fromkeys(_in_a_sentence(row["section"]) for row in rows if row["met"] is False)
        text = (
            f"Of {met + unmet} criteria judged, {met} {'was' if met == 1 else 'were'} met and {unmet} "
            f"{'was' if unmet == 1 else 'were'} not. The shortfall is under {'; '.join(places)}."
        )
    return text + (f" {count(failed, 'analysis', 'analyses')} could not be computed." if failed else "")


def _in_a_sentence(section: str) -> str:
    title = TITLES[section]
    return title if section in ("rasch", "roc") else title.lower()


def _row(row: Json, criteria: Json) -> list[Cell]:
    group = TITLES[row["section"]] + (f": {row['analysis']}" if row["analysis"] else "")
    if row["key"] == "error":
        return [group, row["criterion"], None, "", "Not computed", sentence(row["note"])]
    items = list(row["items"])
    if len(items) > _MOST_NAMED_ITEMS:
        items[_MOST_NAMED_ITEMS - 1 :] = [f"{len(items) - _MOST_NAMED_ITEMS + 1} more"]
    grade = row["grade"] or ""
    remarks = [grade[:1].upper() + grade[1:], f"Missed by {listing(items)}" if items else "", row["note"]]
    limit = (row["limit"] or "").replace(" ", "\xa0", 1)
    value = _value(row["key"], row["value"], criteria.get(row["key"]))
    return [group, row["criterion"], value, limit, Verdict(row["met"]), ". ".join(filter(None, remarks))]


def _value(key: str, value: float | None, limit: float | None) -> Cell:
    """With enough decimals that a near miss does not print as the limit itself."""
    if value is None:
        return None
    is_p = key.endswith("_p")
    digits = 1 if key == "end_percent" else 3 if is_p or key in _FIT_INDICES else 2
    if limit is None or round(abs(value), digits) != limit or abs(value) == limit:
        return PValue(value) if is_p else Number(value, digits)
    while digits < 6 and round(abs(value), digits) == limit:
        digits += 1
    return Number(value, digits)
