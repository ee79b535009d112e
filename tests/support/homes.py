import secrets
from pathlib import Path

from ediary.local.home import Home


def new_home():
    """A home that does not exist yet. Not under pytest's own folder, which PostgreSQL's user cannot enter."""
    return Home(Path("/tmp").resolve() / f"ediary-test-{secrets.token_hex(6)}")
