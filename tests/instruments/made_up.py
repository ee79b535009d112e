"""Definitions for tests, which need no database."""

from functools import cache

from ediary.core import documents
from ediary.instruments.answers import check
from ediary.instruments.scoring import score_entry
from ediary.instruments.services import LIBRARY, parse_definition

SHIPPED = sorted(path.stem for path in LIBRARY.glob("*.toml"))


def structure(code):
    """A shipped file's tables, without the wording."""
    return {key: value for key, value in documents.read(LIBRARY / f"{code}.toml").items() if key != "wording"}


@cache
def shipped(code):
    return parse_definition(structure(code), name=code)


def scores_of(definition, answers):
    """As for a file or a paper form, where what is left out is declined."""
    return score_entry(definition, check(definition, answers, blank_is_declined=True))
