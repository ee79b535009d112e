"""Text as a submission takes it: ASCII, and no longer than a transport file holds. Each change is warned of."""

import re
import unicodedata
from collections.abc import Callable

from ediary.core.errors import UserError

LONGEST_VALUE = 200
_NOT_PLAIN = re.compile("[^ -~]")
#: The commonest signs that Unicode does not take apart into ASCII by itself.
_SIGNS = {
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("‐–—−", "-"),
    **dict.fromkeys("\t\r\n", " "),
    **{
        "ß": "ss",
        "æ": "ae",
        "Æ": "AE",
        "ø": "o",
        "Ø": "O",
        "ł": "l",
        "Ł": "L",
        "µ": "u",
        "≤": "<=",
        "≥": ">=",
    },
}


class PlainText:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn

    def code(self, text: str, what: str) -> str:
        """A code is never transliterated or cut, since two people's codes could become one."""
        plain = _NOT_PLAIN.sub(_numbered, text)
        if plain != text:
            self._warn(f"The {what} {text!r} is not ASCII, and is written as {plain!r}.")
        if len(plain) > LONGEST_VALUE:
            raise UserError(
                f"The {what} {text!r} takes more than the {LONGEST_VALUE} characters of a SAS transport file "
                "once it is spelled in ASCII. Give it a shorter code, or export as CSV."
            )
        return plain

    def prose(self, text: str, what: str, longest: int = LONGEST_VALUE) -> str:
        plain = _NOT_PLAIN.sub(_transliterated, unicodedata.normalize("NFC", text)).strip()
        if plain != text.strip():
            self._warn(f"{what}: {text!r} is not plain ASCII, and is written as {plain!r}.")
        if len(plain) > longest:
            plain = f"{plain[: longest - 3].rstrip()}..."
            self._warn(f"{what}: {text!r} is longer than {longest} characters, and is cut to {plain!r}.")
        return plain


def _numbered(found: re.Match[str]) -> str:
    return f"<U+{ord(found[0]):04X}>"


def _transliterated(found: re.Match[str]) -> str:
    bare = "".join(c for c in unicodedata.normalize("NFKD", found[0]) if not unicodedata.combining(c))
    # Without its stroke, "not equal" would say the opposite.
    is_safe = bare and not _NOT_PLAIN.search(bare) and not unicodedata.category(found[0]).startswith("S")
    return _SIGNS.get(found[0]) or (bare if is_safe else _numbered(found))
