"""An answer as a file spells it."""

from collections.abc import Callable
from functools import cache

from analytics.tables import CellError, Table, parse_clock, parse_yes_no
from ediary.instruments.definition import Item
from ediary.instruments.models import Instrument


def answer_parser(table: Table, instrument: Instrument, item: Item) -> Callable[[str], object]:
    if item.type == "time":
        return parse_clock
    if item.type == "times":
        return lambda text: [parse_clock(part) for part in text.split()]
    codes = {answer.label.casefold(): answer.code for answer in instrument.definition.answers(item)}

    @cache
    def parse(text: str) -> object:
        said = parse_yes_no(text)
        for label in (text.casefold(), None if said is None else "yes" if said else "no"):
            if label in codes:
                return codes[label]
        try:
            return table.parse_number(text)
        except CellError:
            if codes:
                raise CellError(f"{text!r} is neither an answer's code nor its label") from None
            raise

    return parse
