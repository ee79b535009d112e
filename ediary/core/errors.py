"""Mistakes that a user can put right. Each has a stable code, and a message that names the cause."""

from collections.abc import Iterable, Mapping


class UserError(Exception):
    """Shown as a message: never a traceback, never a 500."""

    code = "invalid"
    status = 400

    def __init__(self, message: str, *, code: str | None = None, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        #: The argument at fault, so that a form can show the message beside it.
        self.field = field
        if code:
            self.code = code


class Faults(UserError):
    """Everything that is wrong with one file, so that it can be mended in one go."""

    code = "faulty_file"

    def __init__(self, name: str, faults: Iterable[str]) -> None:
        self.faults = list(faults)
        count = "1 fault" if len(self.faults) == 1 else f"{len(self.faults)} faults"
        self.summary = f"{name} has {count}. Nothing was changed."
        super().__init__("\n".join([self.summary, *(f"  {fault}" for fault in self.faults)]))


class InvalidAnswers(UserError):
    """Answers that do not fit their instrument. `items` gives the cause for each item at fault."""

    code = "invalid_answers"
    status = 422

    def __init__(self, items: Mapping[str, str]) -> None:
        self.items = dict(items)
        causes = "; ".join(f"{item}: {cause}" for item, cause in self.items.items())
        super().__init__(f"The answers do not fit the instrument. {causes}")


class UnknownInstrument(UserError):
    code = "unknown_instrument"
    status = 422


class Denied(UserError):
    code = "forbidden"
    status = 403


class NotFound(UserError):
    code = "not_found"
    status = 404


class Conflict(UserError):
    """The request is sound, but the record's state does not allow it."""

    code = "conflict"
    status = 409


class TooLarge(UserError):
    code = "too_large"
    status = 413


class RateLimited(UserError):
    code = "rate_limited"
    status = 429

    def __init__(self, message: str, *, retry_after: int) -> None:
        super().__init__(message)
        self.retry_after = retry_after
