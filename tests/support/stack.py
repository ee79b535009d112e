"""The product as its operator runs it: `ediary` in processes of its own, on a home of its own."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from ediary.local.postgres import SUPERUSER, packaged_tools
from ediary.local.services import Services
from tests.support.homes import new_home

_SET_FOR_THIS_PROCESS = ("DATABASE_URL", "REDIS_URL", "EDIARY_", "DJANGO_")


def wait_for(condition, what, seconds=120):
    """Poll until `condition` gives something true, and return that."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}"
        time.sleep(0.1)
    return result


def kill_trees(leaders):
    """SIGKILL, for these processes and all that they started."""
    for process in [each for leader in leaders for each in (leader, *leader.children(recursive=True))]:
        with suppress(psutil.NoSuchProcess):
            process.kill()


class Stack:
    def __init__(self, **environment):
        self.home = new_home()
        self.services = Services(self.home, embed_all=True)
        inherited = {
            name: value for name, value in os.environ.items() if not name.startswith(_SET_FOR_THIS_PROCESS)
        }
        self.environment = inherited | {"EDIARY_HOME": str(self.home.path)} | environment
        self.server = None

    def command(self, *arguments):
        return [sys.executable, "-m", "ediary", *map(str, arguments)]

    def run(self, *arguments, check=True):
        result = subprocess.run(
            self.command(*arguments), env=self.environment, capture_output=True, text=True
        )
        assert "Traceback" not in result.stderr, result.stderr
        assert not check or result.returncode == 0, result.stderr
        return result

    def sql(self, query):
        """As `psql -At` prints it."""
        if self.services.postgres.process() is None:
            return self.run("dbshell", "--", "-Atc", query).stdout.strip()
        psql = [packaged_tools() / "psql", self.services.postgres.url_for(SUPERUSER), "-Atc", query]
        return subprocess.run(psql, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()

    def start(self, command="serve", port=0):
        """Start `serve` or `demo`, and wait until it says that it is ready."""
        self.home.create()
        self.log = self.home.logs / "server.log"
        with self.log.open("w") as log:
            self.server = subprocess.Popen(
                self.command(command, "--port", port), env=self.environment, stdout=log, stderr=log
            )

        def ready():
            assert self.server.poll() is None, self.output
            return "Ctrl-C" in self.output

        wait_for(ready, f"{command} to start", seconds=300)
        self.url = re.search(r"ready at (\S+)", self.output)[1]
        return self

    @property
    def output(self):
        return self.log.read_text()

    def stop(self):
        """Press Ctrl-C, and return the exit status."""
        self.server.send_signal(signal.SIGINT)
        return self.server.wait(120)

    def remove(self):
        if self.server and self.server.poll() is None:
            self.stop()
        self.services.valkey.stop()
        self.services.postgres.stop()
        shutil.rmtree(self.home.path, ignore_errors=True)


@contextmanager
def fresh_stack(**environment):
    stack = Stack(**environment)
    try:
        yield stack
    finally:
        stack.remove()


@pytest.fixture
def stack():
    with fresh_stack() as new:
        yield new
