"""Reading TOML documents into checked models, with faults that name the place and the cause."""

import difflib
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from analytics.tables import TableError, read_toml
from ediary.core import text
from ediary.core.errors import Faults, UserError


class Document(BaseModel):
    """A table of a TOML file. An unknown key is a fault, so that a misspelling cannot pass unseen."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


D = TypeVar("D", bound=Document)

#: What names a column in other programs: an instrument, an item or a score.
Name = Annotated[str, AfterValidator(text.check_name)]
#: What names a study, a site, a visit or a diary.
Code = Annotated[str, AfterValidator(text.check_code)]
Text = Annotated[str, AfterValidator(text.check_text)]


def read(source: Path | bytes, *, name: str | None = None) -> dict[str, Any]:
    try:
        return read_toml(source, name=name)
    except TableError as error:
        raise UserError(str(error), code="faulty_file") from error


def parse(model: type[D], data: Mapping[str, Any], *, name: str) -> D:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise Faults(name, dict.fromkeys(_fault(details, data) for details in error.errors())) from error


def repeated(codes: Iterable[object]) -> list[object]:
    return [code for code, count in Counter(codes).items() if count > 1]


def suggestion(word: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(known), n=1)
    return f" (did you mean {close[0]}?)" if close else ""


_CAUSES = {
    "extra_forbidden": "is not a known key",
    "missing": "is missing",
    "string_type": "must be text in quotes",
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "bool_type": "must be true or false",
    "list_type": "must be a list",
    "model_type": "must be a table",
    "dict_type": "must be a table",
    "recursion_loop": "is nested too deeply",
}


def _fault(details: ErrorDetails, data: object) -> str:
    cause = _CAUSES.get(details["type"]) or details["msg"].removeprefix("Value error, ")
    cause = cause.replace("Input should", "must")
    if details["type"] in ("literal_error", "greater_than_equal", "less_than_equal"):
        cause += f", not {details['input']!r}"
    place = _place(details["loc"], data)
    return f"{place}: {cause}" if place else cause


def _place(location: tuple[int | str, ...], data: Any) -> str:
    """Name a table in a list by its code where it has one, else by its position from 1."""
    place = ""
    for step in location:
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            data = None
        if isinstance(step, int):
            code = data.get("code") if isinstance(data, dict) else None
            place += f"[{code if isinstance(code, str) and code else step + 1}]"
        elif step != "[key]":
            place += f".{step}" if place else step
    return place
