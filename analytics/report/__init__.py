"""Reports as a web page, a PDF and a workbook.

`write_report` does it all for one set of results. For a longer report, put the sections that
`scorecard_section`, `result_sections` and `methods_section` build into a `Document` with your own
paragraphs, tables and figures, and give it to `write_document`.
"""

from analytics.report._compose import result_sections, write_report
from analytics.report._document import (
    Block,
    Cell,
    Document,
    Figure,
    Interval,
    Note,
    Number,
    Paragraph,
    PValue,
    Section,
    Table,
    Verdict,
)
from analytics.report._sections.methods import methods_section
from analytics.report._sections.scorecard import scorecard_section
from analytics.report._write import render_pdf, write_document

__all__ = [
    "Block",
    "Cell",
    "Document",
    "Figure",
    "Interval",
    "Note",
    "Number",
    "PValue",
    "Paragraph",
    "Section",
    "Table",
    "Verdict",
    "methods_section",
    "render_pdf",
    "result_sections",
    "scorecard_section",
    "write_document",
    "write_report",
]
