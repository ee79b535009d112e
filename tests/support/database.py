"""Points pytest-django at the embedded PostgreSQL."""

import psycopg
import pytest
from django.conf import settings
from django.db import connection
from django.db.backends.postgresql.operations import DatabaseOperations
from django.db.models.signals import post_migrate

from ediary.instruments import selectors as instruments
from ediary.instruments.services import install_library
from ediary.local.postgres import OWNER, SUPERUSER


@pytest.fixture(scope="session")
def django_db_modify_db_settings(pytestconfig):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
    # The live server's threads end without closing a lasting connection.
    settings.DATABASES["default"]["CONN_MAX_AGE"] = 0
    services = pytestconfig.services
    with services.running(), pytest.MonkeyPatch.context() as patch:
        with psycopg.connect(services.postgres.url_for(SUPERUSER), autocommit=True) as superuser:
            superuser.execute(f"GRANT SET ON PARAMETER session_replication_role TO {OWNER}")
        flush = DatabaseOperations.execute_sql_flush
        # Emptying the tables between tests is exactly what the triggers are there to refuse.
        without_triggers = ["SET LOCAL session_replication_role = replica", "DELETE FROM core_cache"]
        patch.setattr(
            DatabaseOperations, "execute_sql_flush", lambda self, sql: flush(self, without_triggers + sql)
        )
        post_migrate.connect(_install_library)
        yield


@pytest.fixture(scope="session")
def django_db_keepdb():
    """The whole server goes when the tests end."""
    return True


def _install_library(app_config, **_):
    if app_config.label == "instruments":
        instruments.forget()
        install_library()


@pytest.fixture(autouse=True)
def _forget_instruments():
    yield
    instruments.forget()


@pytest.fixture
def tamper(db):
    """Run SQL as someone who can switch the triggers off."""

    def run(sql, params=None):
        with connection.cursor() as cursor:
            cursor.execute("SET session_replication_role = replica")
            cursor.execute(sql, params)
            cursor.execute("RESET session_replication_role")

    return run
