"""Bringing the database up to this version of eDiary."""

import sys

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from ediary.core.errors import UserError
from ediary.instruments.services import install_library

#: The advisory lock that lets one process migrate while the others wait.
_LOCK = (2, 0)


def prepare(*, may_migrate: bool) -> None:
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", _LOCK)
    try:
        executor = MigrationExecutor(connection)
        loader = executor.loader
        newer = {key for key in loader.applied_migrations if key[0] in loader.migrated_apps} - set(
            loader.graph.nodes
        )
        if any(not _was_squashed(executor, key) for key in newer):
            raise UserError("The database was written by a newer eDiary than this one. Upgrade eDiary.")
        if executor.migration_plan(loader.graph.leaf_nodes()):
            if not may_migrate:
                raise UserError("The database is not up to date. Run `ediary migrate` first.")
            print("Preparing the database.", file=sys.stderr)
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
        install_library()
    finally:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_unlock(%s, %s)", _LOCK)


def _was_squashed(executor: MigrationExecutor, key: tuple[str, str]) -> bool:
    return any(key in migration.replaces for migration in executor.loader.replacements.values())
