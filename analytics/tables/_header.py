"""Find the row that names the columns, below any title."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import median_high

from analytics.tables._cells import words
from analytics.tables._table import Row

# How many rows that are not empty are looked at.
SAMPLE = 100

_LETTER = re.compile(r"[^\W\d_]")


@dataclass(frozen=True)
class Header:
    """`position` is its place in the sample, and `matches` counts the expected names in it."""

    position: int
    matches: int
    names: int


def find_header(sample: Sequence[Row], expect: Collection[str]) -> Header | None:
    """The row with the most expected names, or else the first that has the shape of a header."""
    wanted = {words(name) for name in expect} - {""}
    filled = [[cell for cell in row.cells if cell] for row in sample]
    matches = [len(wanted.intersection(map(words, cells))) for cells in filled]
    position = _by_shape(filled, [row.number for row in sample])
    if any(matches):
        best = [index for index, count in enumerate(matches) if count == max(matches)]
        # A note such as "Site, 101" above the header has a name too, but is narrower.
        named = max(best, key=lambda index: len(filled[index]))
        if position is None or matches[named] > 1 or not _is_data(filled, named, below=position):
            position = named
    if position is None:
        return None
    return Header(position, matches[position], len(filled[position]))


def _is_data(filled: Sequence[Sequence[str]], index: int, *, below: int) -> bool:
    """Whether a row lies under a header of its own width, so that a name in it is only a value."""
    return index > below and len(filled[index]) <= len(filled[below]) and not _all_words(filled[index])


def _by_shape(filled: Sequence[Sequence[str]], numbers: Sequence[int]) -> int | None:
    if not filled:
        return None
    widths = [len(cells) for cells in filled]
    several = [index for index, width in enumerate(widths) if width > 1]
    if not several:
        return 0 if _LETTER.search(filled[0][0]) else None
    usual = median_high(widths[index] for index in several)
    wide = next(index for index in several if widths[index] >= usual)
    # A row nearly as wide, right above, is no title: it is a header with a name missing.
    adjoins = wide > 0 and numbers[wide - 1] + 1 == numbers[wide]
    if adjoins and widths[wide - 1] * 2 > widths[wide]:
        position = wide - 1
    else:
        position = wide if _all_words(filled[wide]) else several[0]
    named = (index for index in (position, position - 1) if index >= 0)
    return next((index for index in named if any(map(_LETTER.search, filled[index]))), None)


def _all_words(cells: Sequence[str]) -> bool:
    return all(map(_LETTER.search, cells))
