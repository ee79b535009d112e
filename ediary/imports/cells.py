"""Codes, text and characteristics as a file spells them."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from analytics.tables import CellError, Table, fold, quote

T = TypeVar("T")

_GUARDED = re.compile(r"'+[=+\-@]")
_DECIMAL = re.compile(r"[+-]?(?:\d+|[1-9]\d{0,2}(?:[., '’\xa0\u202f]\d{3})+)[.,]\d+", re.ASCII)
_LIST = re.compile(r"\d+(?:,\d\d?){2,}", re.ASCII)


def unguarded(text: str) -> str:
    """Without the apostrophe that an export puts before what a spreadsheet would take for a formula."""
    return text[1:] if _GUARDED.match(text) else text


def same_number(code: str) -> str:
    """Equal for the codes that a spreadsheet turns into one number: 001017, 1017, 1017.0 and 1.017E+03."""
    if re.fullmatch(r"\d+", code, re.ASCII):
        return code.lstrip("0") or "0"
    if re.fullmatch(r"\d{1,20}(?:[.,]\d{1,20})?(?:[eE]\+?\d\d?)?", code, re.ASCII):
        return repr(float(code.replace(",", "."))).removesuffix(".0")
    return code


def zeros_hint(code: str) -> str:
    return f"a spreadsheet may have changed {code} by taking it for a number; format the column as text"


def code_finder(known: Mapping[str, T], what: str) -> Callable[[str], T]:
    """Find a site, a visit or a language by its code, in any letter case."""
    folded = {fold(code): value for code, value in known.items()}

    def find(text: str) -> T:
        if text in known:
            return known[text]
        if fold(text) in folded:
            return folded[fold(text)]
        twin = next((code for code in known if same_number(code) == same_number(text)), None)
        hint = zeros_hint(twin) if twin else f"it has {', '.join(known) or 'none'}"
        raise CellError(f"the study has no {what} {quote(text)}; {hint}")

    return find


def characteristic_parser(table: Table, column: int) -> Callable[[str], str]:
    """Text stays as it is. A decimal gets a point and keeps its digits, but 72.0 is 72."""
    # Beside 1,2,3, a cell with 1,2 is a list too.
    lists = any(_LIST.fullmatch(row.cells[column]) for row in table.rows)

    def parse(text: str) -> str:
        text = unguarded(text)
        if lists or not _DECIMAL.fullmatch(text):
            return text
        whole, decimals = re.split(r"[.,](?=\d+$)", text)
        try:
            number = table.parse_number(text)
        except CellError:
            if whole.lstrip("+-").isdecimal():
                raise  # 1,234 could be either of two numbers.
            return text
        if text[len(whole)] in whole:
            return f"{number:.0f}"  # The last mark groups thousands like the others.
        whole = re.sub(r"[^\d+-]", "", whole)
        return f"{whole}.{decimals}" if decimals.strip("0") else whole

    return parse
