"""Write a document in all three formats."""

from collections.abc import Callable
from pathlib import Path

from analytics.report._document import Document
from analytics.report._write import layout, page, pdf, workbook


def write_document(
    document: Document, out: Path, *, progress: Callable[[int, int], object] | None = None
) -> None:
    """Write `report.html`, `report.pdf` and `tables.xlsx` into the folder `out`.

    `progress` is told how many figures are drawn, and of how many. No file is touched until all three
    are ready.
    """
    parts = layout.lay_out(document, progress)
    files = {
        "report.html": page.render(document, parts),
        "report.pdf": pdf.render(document, parts),
        "tables.xlsx": workbook.render(document, parts),
    }
    out.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (out / name).write_bytes(content)


def render_pdf(document: Document) -> bytes:
    """The PDF alone."""
    return pdf.render(document, layout.lay_out(document, None))
