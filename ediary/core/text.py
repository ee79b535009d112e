"""What counts as a name, a code and storable text."""

import re

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def check_name(value: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", value):
        raise ValueError(f"{value!r} must be up to 40 small letters, digits and _, starting with a letter")
    return value


def check_code(value: str) -> str:
    if not re.fullmatch(r"[^\W_](?:[\w. -]{0,38}[\w.-])?", value):
        raise ValueError(
            f"{value!r} must be up to 40 letters, digits, spaces, dots, - and _, starting with a letter or digit"
        )
    return value


def check_text(value: str) -> str:
    if _UNSTORABLE.search(value):
        raise ValueError("holds a character that cannot be stored (NUL, or half of a surrogate pair)")
    return value


def check_line(value: str, *, longest: int) -> str:
    """One line of text, such as a subject code."""
    if _CONTROL.search(value):
        raise ValueError("holds a line break or another control character")
    if len(value) > longest:
        raise ValueError(f"is longer than {longest} characters")
    return value


def storable(value: str) -> str:
    """`value` with each character that PostgreSQL refuses replaced by U+FFFD."""
    return _UNSTORABLE.sub("\ufffd", value)
