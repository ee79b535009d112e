"""Codes, text and characteristics as a file spells them."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import TypeVar

from analytics.tables import CellError, Table, fold, quote

T = TypeVar("T")

_GUARDED = re.compile(r"'+[=+\-@]")
_DECIMAL = re.compile(r"[+-]?(?:\d+|[1-9]\d{0,2}(?:[., '’\xa0\u202f]\d{3})+)[.,]\d+", re.ASCII)
#: How a spreadsheet or pandas writes a whole number that it took for a measurement.
_AS_FLOAT = re.compile(r"\d+[.,]0|\d[.,]\d{1,20}[eE]\+\d\d", re.ASCII)
_SCIENTIFIC = re.compile(r"[+-]?\d[.,]\d{1,20}[eE][+-]\d\d", re.ASCII)
_FORMULA_ERROR = re.compile(r"#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")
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


def new_subject(text: str) -> str:
    """The code of someone to be enrolled, which nothing on record can vouch for."""
    if _AS_FLOAT.fullmatch(text):
        raise CellError(
            f"{quote(text)} looks like a code that was taken for a number; format the column as text"
        )
    return unguarded(_no_formula_error(text))


def _no_formula_error(text: str) -> str:
    if _FORMULA_ERROR.fullmatch(text):
        raise CellError(f"{quote(text)} is a spreadsheet's error; mend the formula, or leave the cell empty")
    return text


def code_finder(known: Mapping[str, T], what: str) -> Callable[[str], T]:
    """Find a site, a visit or a language by its code, in any letter case."""
    folded = {fold(code): value for code, value in known.items()}

    def find(text: str) -> T:
        if text in known:
            return known[text]
        for spelling in (fold(text), fold(unicodedata.normalize("NFKC", text))):
            if spelling in folded:
                return folded[spelling]
        twins = [code for code in known if same_number(code) == same_number(text)]
        # 101.0 is site 101. But where a site has lost its zeros, so may the subject codes have.
        if twins == [same_number(text)] and not text.startswith("0"):
            return known[twins[0]]
        hint = zeros_hint(twins[0]) if twins else f"it has {', '.join(known) or 'none'}"
        raise CellError(f"the study has no {what} {quote(text)}; {hint}")

    return find


def characteristic_parser(table: Table, column: int) -> Callable[[str], str]:
    """Text stays as it is. A decimal gets a point and keeps its digits, but 72.0 is 72."""
    # Beside 1,2,3, a cell with 1,2 is a list too.
    lists = any(_LIST.fullmatch(row.cells[column]) for row in table.rows)

    def parse(text: str) -> str:
        text = unguarded(_no_formula_error(text))
        if _SCIENTIFIC.fullmatch(text):
            return f"{Decimal(text.replace(',', '.')).normalize():f}"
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
