"""Share a page's width among a table's columns, so that no word or number runs into its neighbour."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from analytics.report._text import width_in_ems

_FULL_SIZE = 9
# In ems.
_INDENT, _WIDE_INDENT, _OUTDENT = 0.4, 1.2, 0.6
_WIDEST_TEXT = 34
_MOST_AIR = 4


@dataclass(frozen=True)
class Fit:
    """Widths, left padding and type size in points, and about how many lines the rows take."""

    widths: list[float]
    indents: list[float]
    size: float
    lines: int


def fit_columns(
    headings: Sequence[str], rows: Sequence[Sequence[str]], sides: Sequence[str], page: float
) -> Fit:
    """Each column gets its longest word. What is left unwraps cells, then headings, the cheapest first."""
    # Words that follow a column of numbers need more room to read as a column of their own.
    indents = [
        _WIDE_INDENT if (before, side) == ("right", "left") else _INDENT
        for before, side in zip(["left", *sides], sides, strict=False)
    ]
    padding = [indent + _OUTDENT for indent in indents]
    cells = [[row[position] for row in rows] for position in range(len(headings))]
    ems = [
        max(map(_longest_word, [heading, *own])) * 1.06 for heading, own in zip(headings, cells, strict=True)
    ]
    size = min(_FULL_SIZE, page / (sum(ems) + sum(padding)))
    room = page / size - sum(padding)
    _widen(ems, [min(max(map(width_in_ems, own), default=0), _WIDEST_TEXT) for own in cells], room)
    _widen(ems, [width_in_ems(heading) * 1.08 for heading in headings], room)
    _widen(ems, [em + _MOST_AIR for em in ems], room)
    if sum(ems) > 0.75 * room:
        _widen(ems, [room] * len(ems), room)
    lines = sum(
        max(1 + int(width_in_ems(text) / (em + 0.01)) for text, em in zip(row, ems, strict=True))
        for row in rows
    )
    widths = [(em + pad) * size for em, pad in zip(ems, padding, strict=True)]
    return Fit(widths, [indent * size for indent in indents], size, lines)


def _widen(ems: list[float], wanted: Sequence[float], room: float) -> None:
    short = sorted(
        (want - em, position)
        for position, (em, want) in enumerate(zip(ems, wanted, strict=True))
        if want > em
    )
    for done, (lack, position) in enumerate(short):
        ems[position] += min(lack, max(room - sum(ems), 0) / (len(short) - done))


def _longest_word(text: str) -> float:
    return max(map(width_in_ems, re.split("[ \n\u200b]", text)))
