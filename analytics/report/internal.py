"""What eDiary's study report shares with these sections. It is not public, and may change in any release."""

from analytics._plan.criteria import criteria_in_force
from analytics.report._figures import style
from analytics.report._figures.validity import bland_altman, change_curves, plot_roc
from analytics.report._sections.common import MISSES, Json, against, interval_cell, missed
from analytics.report._sections.roc import tables as roc_tables
from analytics.report._sections.scale import answer_blocks, correlation_blocks
from analytics.report._text import (
    count,
    digits_for,
    exact,
    interval,
    listing,
    number,
    p_clause,
    people,
    sentence,
    with_interval,
)
from analytics.report._write.page import policy as page_policy

__all__ = [
    "MISSES",
    "Json",
    "against",
    "answer_blocks",
    "bland_altman",
    "change_curves",
    "correlation_blocks",
    "count",
    "criteria_in_force",
    "digits_for",
    "exact",
    "interval",
    "interval_cell",
    "listing",
    "missed",
    "number",
    "p_clause",
    "page_policy",
    "people",
    "plot_roc",
    "roc_tables",
    "sentence",
    "style",
    "with_interval",
]
