"""What the readers raise."""


class TableError(ValueError):
    """A file cannot be read. The message names the file, the place and the cause."""


class AmbiguousDates(TableError):
    """Day and month could be either way round. The caller adds how to give the order."""


class CellError(ValueError):
    """One cell cannot be read. The message has the cause; the caller adds the row and the column."""


def quote(text: str) -> str:
    """A user's text for a message: in quotes, on one line, short, and free of control characters."""
    short = text if len(text) <= 60 else text[:57] + "..."
    return '"' + "".join(char if char.isprintable() else " " for char in short) + '"'
