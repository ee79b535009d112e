"""Flatten a document into numbered parts, so that every format has the same numbers and pictures."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, TypeAlias

from analytics.report._document import Block, Cell, Document, Figure, Note, Paragraph, Section, Table, Verdict
from analytics.report._text import show
from analytics.report._write.svg import draw_svg

NOTE_LABELS = {"warning": "Warning", "error": "Not computed"}


@dataclass(frozen=True)
class Heading:
    level: int
    number: str
    title: str


@dataclass(frozen=True)
class NumberedTable:
    label: str
    table: Table
    path: tuple[str, ...]

    @property
    def columns(self) -> Sequence[str]:
        """The columns that are printed: not the one that groups the rows."""
        return self.table.columns[self.table.grouped :]

    @property
    def alignments(self) -> list[Literal["left", "right"]]:
        columns = range(self.table.grouped, len(self.table.columns))
        return ["left" if self._is_words(column) else "right" for column in columns]

    @property
    def groups(self) -> list[tuple[str, list[Sequence[Cell]]]]:
        """Runs of printed rows, each under its heading; one run without a heading if not grouped."""
        if not self.table.grouped:
            return [("", list(self.table.rows))]
        runs = groupby(self.table.rows, key=lambda row: show(row[0]))
        return [(heading, [row[1:] for row in rows]) for heading, rows in runs]

    def _is_words(self, column: int) -> bool:
        cells = [row[column] for row in self.table.rows if row[column] is not None]
        return bool(cells) and all(isinstance(cell, str | bool | Verdict) for cell in cells)


@dataclass(frozen=True)
class NumberedFigure:
    label: str
    figure: Figure
    svg: str


Part: TypeAlias = Heading | Paragraph | Note | NumberedTable | NumberedFigure


def lay_out(document: Document, progress: Callable[[int, int], object] | None) -> list[Part]:
    blocks = list(_flatten(document.blocks, ()))
    figures = sum(isinstance(block, Figure) for block in blocks)
    counts: Counter[str] = Counter()
    path: tuple[str, ...] = ()
    parts: list[Part] = []
    for block in blocks:
        if isinstance(block, Table):
            series = "Table S" if block.supplementary else "Table "
            counts[series] += 1
            parts.append(NumberedTable(f"{series}{counts[series]}", block, path))
        elif isinstance(block, Figure):
            counts["Figure"] += 1
            parts.append(NumberedFigure(f"Figure {counts['Figure']}", block, draw_svg(block)))
            if progress:
                progress(counts["Figure"], figures)
        else:
            if isinstance(block, Heading):
                path = (*path[: block.level - 1], block.title)
            parts.append(block)
    return parts


def _flatten(
    blocks: Sequence[Block], numbers: tuple[int, ...]
) -> Iterator[Heading | Paragraph | Note | Table | Figure]:
    sections = 0
    for block in blocks:
        if isinstance(block, Section):
            sections += 1
            own = (*numbers, sections)
            yield Heading(len(own), ".".join(map(str, own)), block.title)
            yield from _flatten(block.blocks, own)
        elif isinstance(block, Paragraph | Note | Table | Figure):
            yield block
        else:
            raise TypeError(f"A document cannot hold a {type(block).__name__}")
