"""Read study, plan and wording files."""

import re
import tomllib
from pathlib import Path
from typing import Any

from analytics.tables import _limits
from analytics.tables._encoding import decode
from analytics.tables._errors import TableError, quote
from analytics.tables._source import load

_PLACE = re.compile(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", re.DOTALL)
# tomllib takes quadratic time and memory over a key with thousands of dots.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_ENDLESS_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{_limits.NESTING}}}", re.MULTILINE)


def read_text(source: Path | bytes, *, name: str | None = None) -> str:
    """A text file in UTF-8, UTF-16 or Windows-1252, with its line ends as line feeds."""
    return decode(*load(source, name, _limits.TEXT_BYTES))


def read_toml(source: Path | bytes, *, name: str | None = None) -> dict[str, Any]:
    """A TOML file in any encoding that `read_text` takes."""
    data, name = load(source, name, _limits.TEXT_BYTES)
    text = decode(data, name)
    too_deep = TableError(f"{name}: tables or lists are nested more than {_limits.NESTING} deep")
    if _ENDLESS_KEY.search(text):
        raise too_deep
    try:
        settings = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _explain(error, text, name) from None
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise TableError(f"{name}: a number has too many digits") from None
    if _nested_beyond(settings, _limits.NESTING):
        raise too_deep
    return settings


def _nested_beyond(value: object, depth: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    children = value.values() if isinstance(value, dict) else value
    return depth == 0 or any(_nested_beyond(child, depth - 1) for child in children)


def _explain(error: tomllib.TOMLDecodeError, text: str, name: str) -> TableError:
    place = _PLACE.fullmatch(str(error))
    if place is None:
        return TableError(f"{name}: not valid TOML: {error}")
    lines = text.rstrip("\n").split("\n")
    number = min(int(place[2] or len(lines)), len(lines))
    line = lines[number - 1]
    cause = place[1][0].lower() + place[1][1:]
    if place[2] is None:
        cause += " at the end of the file"
    return TableError(
        f"{name}, line {number}: not valid TOML: {cause}, in {quote(line.strip())}{_hint(line)}"
    )


def _hint(line: str) -> str:
    if re.search(r"[=\[,]\s*[“”„‘’]", line):
        return '. Use straight quotes (") in place of curly ones'
    if "\xa0" in line:
        return ". The line holds a no-break space; type an ordinary one"
    if re.search(r'"[^"]*\\', line):
        return ". Write a backslash twice, or put the text in single quotes"
    if re.search(r"=\s*-?\d+,\d+\s*$", line):
        return ". Write decimals with a point"
    if re.search(r"=\s*(?!true\b|false\b)[^\W\d]", line):
        return ". Text needs quotes, and true and false are in lower case"
    return ""
