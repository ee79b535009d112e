"""Dates in the forms that people and spreadsheets write."""

import re
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Literal

from analytics.tables._cells import fold
from analytics.tables._errors import AmbiguousDates, CellError, TableError, quote

Order = Literal["dmy", "mdy"]

EXCEL_EPOCH = date(1899, 12, 30)
# 1954 to 2091. A smaller or larger number in a date column is a year, a study day or a slip.
_SERIALS = range(20_000, 70_000)

_MONTH_NAMES = (
    "january jan januar jän janvier janv enero ene",
    "february feb februar février févr fév febrero",
    "march mar märz mär mrz mars marzo",
    "april apr avril avr abril abr",
    "may mai mayo",
    "june jun juni juin junio",
    "july jul juli juillet juil julio",
    "august aug août agosto ago",
    "september sep sept septembre septiembre",
    "october oct oktober okt octobre octubre",
    "november nov novembre noviembre",
    "december dec dezember dez décembre déc diciembre dic",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

_WEEKDAY = re.compile(r"\A(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?[.,]* ")
_MIDNIGHT = re.compile(
    r"(?:t|,? |(?<=[a-z]\d{4}):)(?:0?0:00(?::00(?:[.,]0+)?)?|12:00(?::00)? ?am) ?(?:z|utc|[+-]\d\d:?\d\d)?\Z"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_SERIAL = re.compile(r"(\d{5})(?:[.,]0+)?", re.ASCII)
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th|er)?"
_MONTH = r"(?P<month>[^\W\d_]+)"
_YEAR = r"(?P<year>[0-9]{4}|[0-9]{2})"
_GAP = r"(?: de | of |[-/., ]{0,2})"
_NAMED = (
    re.compile(_DAY + _GAP + _MONTH + _GAP + _YEAR),
    re.compile(_MONTH + _GAP + _DAY + "[-/., ]{1,2}" + _YEAR),
    re.compile("(?P<year>[0-9]{4})" + _GAP + _MONTH + _GAP + _DAY),
)


def parse_date(text: str, order: Order | None, epoch: date) -> date:
    """`order` settles dates such as 03/04/2026. Without it, dotted dates have the day first."""
    plain = _date_part(text)
    if (serial := _SERIAL.fullmatch(plain)) and int(serial[1]) in _SERIALS:
        return epoch + timedelta(days=int(serial[1]))
    if match := _YEAR_LAST.fullmatch(plain):
        if order is None and match[2] != "." and len(set(_readings(match).values())) > 1:
            raise CellError(f"{quote(text)} could have the day or the month first")
        if order is None:
            order = "mdy" if match[2] != "." and set(_readings(match)) == {"mdy"} else "dmy"
        day, month = (match[1], match[3]) if order == "dmy" else (match[3], match[1])
        found = _date(match[4], month, day)
        if found is None and {"dmy", "mdy"} & set(_readings(match)):
            first = "day" if order == "dmy" else "month"
            raise CellError(f"{quote(text)} is not a date with the {first} first")
    else:
        found = _spelled_out(plain)
    if found is not None:
        return found
    if re.search(r"\d:\d\d", plain):
        raise CellError(f"{quote(text)} has a time of day; give the date alone, such as 2026-03-24")
    raise CellError(f"{quote(text)} is not a date such as 2026-03-24")


def infer_order(places: Mapping[str, str], name: str) -> Order | None:
    """The order that these dates show, or None if none needs one. `places` says where each first stands."""
    shown: dict[str, str] = {}
    open_to_doubt = None
    for text, place in places.items():
        match = _YEAR_LAST.fullmatch(_date_part(text))
        if match is None or match[2] == ".":
            continue
        readings = _readings(match)
        if len(set(readings.values())) > 1:
            open_to_doubt = open_to_doubt or (text, place, readings)
        elif len(readings) == 1:
            shown.setdefault(next(iter(readings)), f"{quote(text)} ({place})")
    if "dmy" in shown and "mdy" in shown:
        raise TableError(
            f"{name}: the dates are in two orders: {shown['dmy']} has the day first, "
            f"and {shown['mdy']} the month. Write them all as 2026-03-24"
        )
    if "dmy" in shown:
        return "dmy"
    if "mdy" in shown:
        return "mdy"
    if open_to_doubt:
        text, place, readings = open_to_doubt
        either = " or ".join(f"{day.day} {day:%B %Y}" for day in dict.fromkeys(readings.values()))
        raise AmbiguousDates(
            f"{name}, {place}: {quote(text)} could be {either}, "
            "and no date in the file shows the order of day and month"
        )
    return None


def refuse_half_converted(places: Mapping[str, str], name: str) -> None:
    """Catch a workbook into which dates were typed in the order that Excel did not expect.

    Excel then takes 03/04/2026 with day and month swapped, and leaves 13/04/2026 as text.
    """
    typed = [match for text in places if (match := _YEAR_FIRST.fullmatch(text))]
    left = [match for text in places if (match := _YEAR_LAST.fullmatch(text))]
    swappable = [match[0] for match in typed if int(match[3]) != int(match[4])]
    if (
        left
        and swappable
        and all(int(match[4]) <= 12 for match in typed)
        and all(max(int(match[1]), int(match[3])) > 12 for match in left)
    ):
        raise TableError(
            f"{name}, {places[left[0][0]]}: Excel left {quote(left[0][0])} as text, so it may have swapped "
            f"day and month in the dates that it did accept, such as {swappable[0]} "
            f"({places[swappable[0]]}). Check the dates, and write them all as 2026-03-24"
        )


def _date_part(text: str) -> str:
    return _MIDNIGHT.sub("", _WEEKDAY.sub("", fold(text)))


def _readings(match: re.Match[str]) -> dict[str, date]:
    """Every date that three numbers could stand for, by order."""
    first, second, last = match[1], match[3], match[4]
    readings = {"dmy": _date(last, second, first), "mdy": _date(last, first, second)}
    if readings["dmy"] and len(first) == len(last) == 2:
        readings["ymd"] = _date(first, second, last)
    return {order: day for order, day in readings.items() if day}


def _spelled_out(plain: str) -> date | None:
    if match := _YEAR_FIRST.fullmatch(plain):
        return _date(match[1], match[3], match[4])
    if match := _COMPACT.fullmatch(plain):
        return _date(match[1], match[2], match[3])
    for pattern in _NAMED:
        if (match := pattern.fullmatch(plain)) and match["month"] in _MONTHS:
            return _date(match["year"], _MONTHS[match["month"]], match["day"])
    return None


def _date(year: str, month: str | int, day: str) -> date | None:
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000 if full_year < 69 else 1900  # As POSIX has it.
    try:
        return date(full_year, int(month), int(day)) if 1900 <= full_year <= 2199 else None
    except ValueError:
        return None
