"""How figures and lists are written out, in tables and in sentences."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from analytics.report._document import Cell, Interval, Number, PValue, Verdict

ABSENT = "–"
DAGGER = "†"
VERDICTS = {True: "Met", False: "Not met", None: "Not judged"}

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", text)


def show(cell: Cell) -> str:
    """A cell as the page and the PDF print it."""
    match cell:
        case str():
            return cell
        case bool():
            return "Yes" if cell else "No"
        case Number():
            return number(cell.value, cell.digits)
        case PValue():
            return p_value(cell.value)
        case Interval():
            return interval((cell.lower, cell.upper), cell.digits)
        case Verdict():
            return VERDICTS[cell.met]
    return number(cell, 0 if is_count(cell) else 2)


def is_count(cell: Cell) -> bool:
    return hasattr(cell, "__index__")  # numpy's integers too.


def is_flagged(cell: Cell) -> bool:
    return isinstance(cell, Number | PValue) and cell.flagged


def number(value: float | None, digits: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return ABSENT
    text = f"{value:.2e}" if abs(value) >= 1e12 else f"{value:z,.{digits}f}"
    return text.replace("-", "−")


def exact(value: float) -> str:
    """A limit, a cut or an answer, with no more decimals than it has."""
    return f"{value:z.6g}".replace("-", "−")


def p_value(value: float | None) -> str:
    return "<\xa00.001" if value is not None and value < 0.001 else number(value, 3)


def p_clause(value: float | None) -> str:
    if value is None:
        return "no p value"
    return f"p\xa0{p_value(value)}" if value < 0.001 else f"p\xa0=\xa0{p_value(value)}"


def interval(limits: Sequence[float | None] | None, digits: int = 2) -> str:
    if limits is None or all(limit is None for limit in limits):
        return ABSENT
    return f"{number(limits[0], digits)} to {number(limits[1], digits)}"


def with_interval(value: float | None, limits: Sequence[float | None] | None, digits: int = 2) -> str:
    return number(value, digits) + (f" (95% CI {interval(limits, digits)})" if limits else "")


def digits_beside(value: float | None, limit: float | None, digits: int = 2) -> int:
    """Enough decimals, up to six, that a near miss prints neither as the limit nor on its other side."""
    if value is None or limit is None:
        return digits
    gap = round(abs(value) - limit, 12)
    while gap and digits < 6 and (round(abs(value), digits) - limit) * gap <= 0:
        digits += 1
    return digits


def digits_for(values: Iterable[float | None]) -> int:
    """Decimals that suit scores of this size, whatever their unit."""
    largest = max((abs(value) for value in values if value), default=1.0)
    if largest < 0.1:
        return min(1 - math.floor(math.log10(largest)), 10)
    return 2 if largest < 100 else 1 if largest < 10_000 else 0


def count(n: int, one: str, several: str = "") -> str:
    return f"{n:,} {one if n == 1 else several or one + 's'}"


def people(n: int) -> str:
    return count(n, "person", "people")


def listing(names: Iterable[str], last: str = "and") -> str:
    *others, final = list(names) or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def quoted(name: str) -> str:
    """A user's name for an analysis or a column, which would otherwise read as a word of the sentence."""
    return f"“{name}”"


def sentence(text: str) -> str:
    """With a full stop. The first letter is left alone, since it may belong to an item's name."""
    return text if text.endswith((".", "?", "!")) else text + "."


def width_in_ems(text: str) -> float:
    """A little more than the width of this text in the PDF's typeface."""
    return sum(map(_em, text))


def _em(char: str) -> float:
    if char == "\u200b":
        return 0
    if char in "MW—@✓✗" or unicodedata.east_asian_width(char) in "WF":
        return 1.0
    if char in " \xa0.,:;'()fijlt":
        return 0.3
    return 0.8 if char in "mw%" else 0.7 if char.isupper() else 0.52
