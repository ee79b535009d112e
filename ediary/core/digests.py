"""Canonical JSON and SHA-256. Stored audit trails depend on these bytes: never change them."""

import hashlib
import json
import secrets
from datetime import UTC, date, datetime
from uuid import UUID


def _plain(value: object) -> str:
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    if isinstance(value, date | UUID):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no canonical form")


canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), default=_plain, allow_nan=False).encode


def digest(value: object) -> str:
    return hashlib.sha256(canonical(value).encode()).hexdigest()


def new_token(prefix: str) -> str:
    """A bearer secret. Only its `digest` is stored; the prefix tells a reader what kind it is."""
    return f"{prefix}_{secrets.token_urlsafe(32)}"
