"""Get a file's bytes, within a limit."""

from pathlib import Path

from analytics.tables._errors import TableError
from analytics.tables._limits import MB


def load(source: Path | bytes, name: str | None, limit: int) -> tuple[bytes, str]:
    """The bytes, and what messages call the file."""
    if isinstance(source, bytes):
        name = name or "the file"
        data = source
    else:
        name = name or str(source)
        data = _read(Path(source), name, limit)
    if len(data) > limit:
        raise _too_large(name, limit)
    return data, name


def _read(path: Path, name: str, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise TableError(f"{name}: this is a folder, not a file")
        if path.stat().st_size > limit:
            raise _too_large(name, limit)
        with path.open("rb") as file:
            return file.read(limit + 1)  # A pipe has no size to check beforehand.
    except FileNotFoundError:
        raise TableError(f"{name}: there is no such file") from None
    except OSError as error:
        raise TableError(f"{name}: the file cannot be read ({error.strerror})") from None


def _too_large(name: str, limit: int) -> TableError:
    return TableError(f"{name}: the file is larger than the limit of {limit / MB:g} MB")
