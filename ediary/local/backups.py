"""Everything in one file, and back.

A backup is a ZIP file of `manifest.json`, `secret.key` and `database.sql`. The dump is plain SQL, so it
goes into any supported version of PostgreSQL, older or newer than the one that it came from.
"""

import hashlib
import json
import os
import subprocess
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader

import ediary
from ediary.accounts.models import User
from ediary.audit.models import Event
from ediary.core import clock
from ediary.core.errors import UserError
from ediary.local.tools import tool_command
from ediary.studies.models import Study

FORMAT = 1
_MANIFEST, _KEY, _DUMP = "manifest.json", "secret.key", "database.sql"
#: Of no use after a restore.
_TRANSIENT = ("core_cache", "core_heartbeat", "django_session")
_PIECE = 1 << 20


def write_backup(path: Path) -> None:
    """One consistent snapshot, taken while entries keep arriving. The file appears only once it is whole."""
    if path.is_dir() or not path.parent.is_dir():
        raise UserError(f"{path} is a folder." if path.is_dir() else f"There is no folder {path.parent}.")
    # Readable by its owner alone, as a temporary file is.
    with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as draft:
        try:
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                with archive.open(_DUMP, "w", force_zip64=True) as target:
                    checksum = _dump(target)
                archive.writestr(_KEY, settings.SECRET_KEY)
                archive.writestr(_MANIFEST, json.dumps(_manifest(checksum), indent=1))
            draft.flush()
            os.fsync(draft.fileno())
            os.replace(draft.name, path)
        finally:
            Path(draft.name).unlink(missing_ok=True)


def _dump(target: IO[bytes]) -> str:
    options = ["--no-owner", "--no-privileges", "--no-comments", "--encoding=UTF8"]
    checksum = hashlib.sha256()
    with _tool("pg_dump", [*options, *(f"--exclude-table-data={table}" for table in _TRANSIENT)]) as dump:
        assert dump.stdout
        while piece := dump.stdout.read(_PIECE):
            checksum.update(piece)
            target.write(piece)
    return checksum.hexdigest()


def _manifest(checksum: str) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "ediary": ediary.__version__,
        "made_at": clock.iso(clock.now()),
        "migrations": sorted(MigrationLoader(connection).applied_migrations),
        "sha256": checksum,
    }


def restore_backup(path: Path) -> str:
    """Fill an empty database from a backup, wholly or not at all, and return the backup's secret key."""
    _require_empty()
    try:
        with zipfile.ZipFile(path) as archive:
            _check(archive, path)
            key = archive.read(_KEY).decode()
            with archive.open(_DUMP) as dump:
                _load(dump)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
        raise UserError(f"{path} is not an eDiary backup, or is damaged or cut short.") from error
    return key


def _require_empty() -> None:
    tables = set(connection.introspection.table_names())
    ours = {*connection.introspection.django_table_names(), "django_migrations", *_TRANSIENT}
    # A first command migrates a new home and stores the shipped instruments. That is not yet anyone's data.
    users_own = (Study.objects.all(), User.objects.all(), Event.objects.exclude(actor="library"))
    if tables - ours or any(rows.model._meta.db_table in tables and rows.exists() for rows in users_own):
        raise UserError(
            "This installation already holds data. Restore into a new EDIARY_HOME, or an empty database."
        )


def _check(archive: zipfile.ZipFile, path: Path) -> None:
    manifest = json.loads(archive.read(_MANIFEST))
    loader = MigrationLoader(None)
    if manifest["format"] > FORMAT or any(
        app in loader.migrated_apps and (app, name) not in loader.disk_migrations
        for app, name in manifest["migrations"]
    ):
        raise UserError(f"{path} was made by a newer eDiary ({manifest['ediary']}). Upgrade eDiary first.")
    with archive.open(_DUMP) as dump:
        if hashlib.file_digest(dump, "sha256").hexdigest() != manifest["sha256"]:  # type: ignore[call-overload]
            raise ValueError("The checksum differs")


def _load(dump: IO[bytes]) -> None:
    connection.close()
    with _tool("psql", ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", f"--output={os.devnull}"]) as psql:
        assert psql.stdin
        # If psql gives up, `_tool` reports why. If we do, it never sees the COMMIT.
        with suppress(BrokenPipeError), psql.stdin as script:
            script.write(
                b"BEGIN; SET client_min_messages = error; DROP SCHEMA public CASCADE; CREATE SCHEMA public;\n"
            )
            # PostgreSQL before 17 does not know this setting of the dump's header.
            script.write(dump.read(_PIECE).replace(b"\nSET transaction_timeout = 0;", b"", 1))
            while piece := dump.read(_PIECE):
                script.write(piece)
            script.write(b"\nCOMMIT; ANALYZE;\n")


@contextmanager
def _tool(name: str, options: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    command, environment = tool_command(name)
    with tempfile.TemporaryFile() as errors:
        pipe = subprocess.PIPE
        with subprocess.Popen(
            [*command, *options], env=environment, stdin=pipe, stdout=pipe, stderr=errors
        ) as process:
            yield process
        if process.returncode:
            errors.seek(0)
            raise UserError(f"{name} failed: {errors.read(2000).decode(errors='replace').strip()}")
