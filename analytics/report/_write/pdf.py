"""The report as a PDF. The content reaches the Typst template as JSON, so none of it is ever markup."""

import json
import re
import unicodedata
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib
import typst

from analytics.report._document import Cell, Document, Note, Paragraph, Verdict
from analytics.report._text import is_flagged, printable, show
from analytics.report._write.layout import NOTE_LABELS, Heading, NumberedFigure, NumberedTable, Part

# In points, as the template has them.
_PAGE_WIDTH = 482
_TABLE_TEXT = 9
_CELL_PADDING = 10
_TALLEST_FIGURE = 8.4 * 72
# A table with more lines than this may run over the end of a page.
_KEPT_TOGETHER = 22


def render(document: Document, parts: Sequence[Part]) -> bytes:
    content = {
        "title": _breakable(document.title),
        "plain_title": printable(document.title),
        "running_title": _shortened(document.title, 90),
        "subtitle": _breakable(document.subtitle),
        "banner": _breakable(document.banner),
        "contents": document.contents,
        "parts": [_part(part) for part in parts],
    }
    return typst.compile(
        (files(__package__) / "report.typ").read_bytes(),
        font_paths=typst.Fonts(font_paths=[Path(matplotlib.get_data_path(), "fonts", "ttf")]),
        sys_inputs={"content": json.dumps(content)},
    )


def _part(part: Part) -> dict[str, Any]:
    match part:
        case Heading():
            return {"type": "heading", "level": part.level, "text": _breakable(part.title)}
        case Paragraph():
            return {"type": "paragraph", "text": _breakable(part.text)}
        case Note():
            return {"type": part.kind, "label": NOTE_LABELS[part.kind], "text": _breakable(part.text)}
        case NumberedTable():
            return _table(part)
        case NumberedFigure():
            figure = part.figure
            width = min(figure.width * 72, _PAGE_WIDTH, _TALLEST_FIGURE * figure.width / figure.height)
            return {"type": "figure", "svg": part.svg, "width": width} | _caption(
                part.label, figure.caption, figure.note
            )


def _caption(label: str, caption: str, note: str) -> dict[str, Any]:
    return {"label": label, "caption": _breakable(caption), "note": _breakable(note)}


def _table(part: NumberedTable) -> dict[str, Any]:
    caption = _caption(part.label, part.table.caption, part.table.note)
    if part.table.supplementary:
        return {"type": "supplement"} | caption
    groups: list[dict[str, Any]] = [
        {"heading": _breakable(heading), "rows": [[_cell(cell) for cell in row] for row in rows]}
        for heading, rows in part.groups
    ]
    columns = [_breakable(name, 14) for name in part.columns]
    rows = [[cell["text"] for cell in row] for group in groups for row in group["rows"]]
    widths, size = _fit(columns, rows)
    lines = sum(
        max(1 + _ems(text) * size // width for text, width in zip(row, widths, strict=True)) for row in rows
    )
    return caption | {
        "type": "table",
        "columns": columns,
        "alignments": part.alignments,
        "widths": widths,
        "size": size,
        "groups": groups,
        "long": lines + len(groups) > _KEPT_TOGETHER,
    }


def _cell(cell: Cell) -> dict[str, str]:
    style = "flagged" if is_flagged(cell) else "plain"
    if isinstance(cell, Verdict):
        style = {True: "met", False: "unmet", None: "unjudged"}[cell.met]
    text = _breakable(cell, 18) if isinstance(cell, str) else show(cell).replace(" ", "\xa0")
    return {"text": text, "style": style}


def _fit(columns: Sequence[str], rows: Sequence[Sequence[str]]) -> tuple[list[float], float]:
    """Column widths and a type size at which no word or number runs into its neighbour.

    Each column gets its longest word, and the rest of the page goes first to the cells that would wrap.
    """
    least, wanted = [], []
    for position, name in enumerate(columns):
        cells = [row[position] for row in rows]
        longest = max((_ems(word) for text in cells for word in _words(text)), default=0)
        mark = 1.6 if any(text in ("Met", "Not\xa0met") for text in cells) else 0.3
        least.append(max(longest + mark, *(_ems(word) * 1.1 for word in _words(name))))
        wanted.append(max(least[-1], min(max(map(_ems, cells), default=0), 30), _ems(name) * 0.6))
    padding = min(_CELL_PADDING, _PAGE_WIDTH / 2 / len(columns))
    room = _PAGE_WIDTH - padding * len(columns)
    size = min(_TABLE_TEXT, room / sum(least))
    spare, lacking = room / size - sum(least), sum(wanted) - sum(least)
    share = min(spare / lacking, 1) if lacking else 0
    over = (spare - lacking * share) / len(columns)
    ems = [low + (high - low) * share + over for low, high in zip(least, wanted, strict=True)]
    return [em * size + padding for em in ems], size


def _words(text: str) -> list[str]:
    return re.split("[ \n\u200b]", text)


def _ems(text: str) -> float:
    """A little more than the width of this text in the report's typeface."""
    return sum(map(_em, text))


def _em(char: str) -> float:
    if char in "MW%—@" or unicodedata.east_asian_width(char) in "WF":
        return 1.0
    if char in " \xa0.,:;'()fijlt":
        return 0.3
    return 0.8 if char in "mw" else 0.7 if char.isupper() else 0.52


def _breakable(text: str, longest: int = 40) -> str:
    """Let a line end inside a very long name, after an underscore if there is one."""

    def split(word: re.Match[str]) -> str:
        return "\u200b".join(re.findall(rf".{{1,{longest - 1}}}[_./-]|.{{1,{longest}}}", word[0]))

    return re.sub(rf"\S{{{longest + 1},}}", split, printable(text))


def _shortened(text: str, length: int) -> str:
    line = " ".join(printable(text).split())
    return line if len(line) <= length else line[: length - 1] + "…"
