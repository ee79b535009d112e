"""Sharing a home's embedded services: the first command to need them starts them, and the last stops them."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from ediary.local.daemon import Daemon
from ediary.local.home import Home
from ediary.local.postgres import Postgres
from ediary.local.valkey import Valkey


class Services:
    def __init__(self, home: Home, *, embed_all: bool = False) -> None:
        self.home = home
        self.postgres, self.valkey = Postgres(home), Valkey(home)
        #: Those that the environment names no other server for.
        self.embedded: list[Daemon] = [
            daemon
            for daemon in (self.postgres, self.valkey)
            if embed_all or os.environ.get(daemon.variable, "") in ("", daemon.url)
        ]

    def environment(self) -> dict[str, str]:
        return {daemon.variable: daemon.url for daemon in self.embedded}

    @contextmanager
    def running(self) -> Iterator[None]:
        if not self.embedded:
            yield
            return
        self.home.create()
        # Every user holds a shared lock on this file. The kernel releases it even if the user is killed.
        with (self.home.path / "users.lock").open("w") as users:
            try:
                with self._turn():
                    fcntl.flock(users, fcntl.LOCK_SH)
                    for daemon in self.embedded:
                        daemon.start()
                yield
            finally:
                with self._turn():
                    if try_lock(users):
                        self._stop()
                    fcntl.flock(users, fcntl.LOCK_UN)

    def revive(self) -> list[str]:
        """Start again what has died, and name it."""
        dead = [daemon for daemon in self.embedded if daemon.process() is None]
        if dead:
            with self._turn():
                for daemon in dead:
                    daemon.start()
        return [daemon.name for daemon in dead]

    def _stop(self) -> None:
        # Both, in case an earlier user embedded one that this user does not.
        self.valkey.stop()
        self.postgres.stop()
        shutil.rmtree(self.home.sockets, ignore_errors=True)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with (self.home.path / "services.lock").open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield


def try_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
