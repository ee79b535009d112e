"""Running PostgreSQL's client tools on the database in use."""

import os

from django.db import connection

from ediary.local.postgres import packaged_tools

_VARIABLES = {
    "NAME": "PGDATABASE",
    "USER": "PGUSER",
    "PASSWORD": "PGPASSWORD",
    "HOST": "PGHOST",
    "PORT": "PGPORT",
}
_OPTIONS = ("sslmode", "sslrootcert", "sslcert", "sslkey", "options")


def tool_command(tool: str, *, user: str | None = None) -> tuple[list[str], dict[str, str]]:
    """The command, and the environment that points it at the database. No password goes on a command line."""
    database = connection.settings_dict
    given = {variable: database.get(key) for key, variable in _VARIABLES.items()}
    given |= {
        f"PG{name.upper()}": database["OPTIONS"][name] for name in _OPTIONS if name in database["OPTIONS"]
    }
    if user:
        given["PGUSER"] = user
    return [str(packaged_tools() / tool)], os.environ | {
        name: str(value) for name, value in given.items() if value
    }
