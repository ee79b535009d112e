"""Numbers with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Callable, Iterable

from analytics.tables._errors import CellError, quote

_PLAIN = re.compile(r"[+-]?(?:\d++[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?", re.ASCII)
# 1,234 and 1.234 are a little over one to some readers and over a thousand to others.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_SIGNS = str.maketrans("−\xa0\u202f\u2009０１２３４５６７８９．－", "-   0123456789.-")


def parse_number(text: str, is_decimal_mark: Callable[[str], bool]) -> float:
    """`is_decimal_mark` is asked only where the text alone leaves it open."""
    plain = text.strip() if text.isascii() else text.translate(_SIGNS).strip()
    if _PLAIN.fullmatch(plain):
        if (either := _EITHER.fullmatch(plain)) and not is_decimal_mark(either[1]):
            raise CellError(
                f"{quote(text)} could be a decimal or {plain.replace(either[1], '')}, and the file does not "
                f"show which. Leave out the thousands separator, or write the decimal as {plain}0"
            )
    elif grouped := _GROUPED.fullmatch(plain):
        plain = plain.replace(grouped[1], "")
    else:
        raise CellError(f"{quote(text)} is not a number")
    number = float(plain.replace(",", "."))
    if not math.isfinite(number):
        raise CellError(f"{quote(text)} is too large a number")
    return number


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells show to be decimal, as `0,5` and `12.75` do."""
    marks = set()
    for cell in cells:
        if "." not in cell and "," not in cell:
            continue
        plain = cell.translate(_SIGNS)
        if _PLAIN.fullmatch(plain):
            if not _EITHER.fullmatch(plain):
                marks.add("." if "." in plain else ",")
        elif grouped := _GROUPED.fullmatch(plain):
            marks.update(mark for mark in ".," if mark in plain and mark != grouped[1])
    return marks
