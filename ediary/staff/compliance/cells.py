"""A diary's day as a cell of a table."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from ediary.compliance.standing import DiaryStanding, State

LEGEND = [(state.value, state.label) for state in State]


class Cell(NamedTuple):
    day: date
    state: str
    #: Its accessible name, such as "2026-03-02: done".
    name: str


def cell(diary: DiaryStanding, day: date) -> Cell:
    state = diary.state(day)
    return Cell(day, state.value, f"{day.isoformat()}: {state.label}")


def cells(diary: DiaryStanding, days: Iterable[date]) -> list[Cell]:
    return [cell(diary, day) for day in days]
