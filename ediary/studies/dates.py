from datetime import date

from ediary.core.errors import UserError

_EARLIEST, _LATEST = date(1990, 1, 1), date(2099, 12, 31)


def check_plausible(day: date | None, *, field: str) -> None:
    """Catch a slip in the year, which would also make a calendar of millions of days."""
    if day and not _EARLIEST <= day <= _LATEST:
        raise UserError(
            f"{day} is not between {_EARLIEST.year} and {_LATEST.year}. Check the year.", field=field
        )
