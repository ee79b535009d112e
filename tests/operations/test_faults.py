"""Servers are killed while phones are sending. Nothing acknowledged is lost, and `serve` recovers by itself."""

import shutil
import subprocess
from contextlib import suppress

import psutil
import psycopg
import pytest

from ediary.local import probe
from ediary.local.postgres import SUPERUSER
from tests.operations.fleet import Fleet
from tests.support.mailbox import running_mailbox
from tests.support.stack import fresh_stack, wait_for

MARKS = {"web": "gunicorn", "worker": "--queues=celery", "bulk-worker": "--queues=bulk", "beat": "beat"}
WAITING = "SELECT pid FROM pg_locks WHERE relation = '{}'::regclass AND NOT granted"


class Trial:
    def __init__(self, stack, folder):
        self.stack = stack.start()
        self.fleet = Fleet(stack.run, folder, size=6)
        stack.run("add-user", "statistician@example.org", "--study", "FLEET", "--role", "statistician")
        self.token = stack.run("token", "statistician@example.org").stdout.strip()
        self.fleet.activate(stack.url)
        self.fleet.start()

    def connect(self):
        return psycopg.connect(self.stack.services.postgres.url_for(SUPERUSER))

    def column(self, query):
        with self.connect() as connection:
            return [row[0] for row in connection.execute(query)]

    def kill(self, *names):
        """SIGKILL, for the named servers and all their processes together."""
        daemons = {"postgres": self.stack.services.postgres, "redis": self.stack.services.valkey}
        leaders = [daemons[name].process() if name in daemons else self.child(name) for name in names]
        for process in [each for leader in leaders for each in (leader, *leader.children(recursive=True))]:
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def child(self, role):
        children = psutil.Process(self.stack.server.pid).children()
        [found] = [
            child for child in children if child.status() != "zombie" and MARKS[role] in child.cmdline()
        ]
        return found

    def health(self):
        return probe.ask(self.stack.url.removeprefix("http://"), seconds=60)

    def await_recovery(self):
        """Until new entries are acknowledged, and every background process has shown life since."""
        before = len(self.fleet.acknowledged)
        wait_for(lambda: len(self.fleet.acknowledged) > before + 6, "entries to be taken again")
        [now] = self.column("SELECT now()")
        wait_for(
            lambda: self.column(f"SELECT count(*) FROM core_heartbeat WHERE at > '{now}'") == [3], "pulses"
        )
        assert set(self.health().values()) == {"ok"}

    def ask_for_reminders(self, *numbers):
        for number in numbers:
            token = self.fleet.tokens[self.fleet.subjects[number]]
            body = {"email": f"{number}@example.org"}
            assert self.fleet.call("PUT", "/api/v1/device/reminders/email", token, json=body).ok

    def assert_nothing_lost(self):
        self.fleet.stop()
        assert sorted(self.column("SELECT uuid::text FROM diary_entry")) == sorted(self.fleet.acknowledged)
        assert self.column("SELECT DISTINCT status FROM diary_entrystate") == ["counted"]
        wait_for(lambda: not self.column("SELECT id FROM studies_stalemark"), "the scores to catch up")
        assert self.fleet.stored_weeks(self.token) == self.fleet.expected_weeks()
        self.stack.run("verify", "FLEET")


def test_killing_each_server_in_turn_and_then_all_loses_nothing(tmp_path):
    with (
        running_mailbox() as mailbox,
        fresh_stack(EDIARY_EMAIL_URL=f"smtp://127.0.0.1:{mailbox.port}") as stack,
    ):
        trial = Trial(stack, tmp_path)

        # The web server dies with requests halfway through their transactions.
        with trial.connect() as blocker:
            blocker.execute("LOCK audit_event")
            wait_for(lambda: trial.column(WAITING.format("audit_event")), "a request in mid-transaction")
            trial.kill("web")
        mailbox.stalling = True
        trial.ask_for_reminders(0, 1)

        # The worker dies once between sending a reminder and noting that, and once while it stores scores.
        wait_for(lambda: mailbox.recipients, "a reminder in mid-delivery")
        trial.kill("worker")
        mailbox.stalling = False
        with trial.connect() as blocker:
            blocker.execute("LOCK scores_storedseries IN SHARE MODE")
            wait_for(lambda: trial.column(WAITING.format("scores_storedseries")), "a worker in mid-task")
            trial.kill("worker")
        trial.await_recovery()

        for number, victims in enumerate([["redis"], ["postgres"], [*MARKS, "redis", "postgres"]], start=2):
            trial.ask_for_reminders(number)
            trial.kill(*victims)
            trial.await_recovery()

        trial.ask_for_reminders(5)
        wait_for(lambda: "5@example.org" in mailbox.recipients, "reminders to go out again")
        trial.assert_nothing_lost()
        assert len(mailbox.recipients) == len(set(mailbox.recipients)) >= 2
        assert {"no answer", 201} <= set(trial.fleet.statuses) <= {"no answer", 200, 201, 503}
        assert not any(secret in stack.output for secret in ("@example.org", *trial.fleet.tokens.values()))


@pytest.fixture
def small_disk():
    """A stack whose home is a file system of its own."""
    with fresh_stack() as stack:
        stack.home.path.mkdir()
        mount = ["mount", "-t", "tmpfs", "-o", "size=400m,mode=711", "tmpfs", stack.home.path]
        if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("Only root can mount the small disk that this test fills")
        try:
            yield stack
        finally:
            stack.remove()
            subprocess.run(["umount", "--lazy", stack.home.path], check=True)


def test_a_full_disk_gives_an_error_and_never_an_acknowledgement(small_disk, tmp_path):
    trial, ballast = Trial(small_disk, tmp_path), small_disk.home.path / "ballast"
    with ballast.open("wb", buffering=0) as file:

        def refused():
            with suppress(OSError):
                for _ in range(100_000):
                    file.write(bytes(4096))
            return trial.fleet.statuses[503] > 12

        wait_for(refused, "the full disk to refuse entries")
    ballast.unlink()
    trial.await_recovery()
    trial.assert_nothing_lost()
    assert set(trial.fleet.statuses) <= {200, 201, 503}


def test_entries_are_taken_while_redis_is_frozen_and_serve_starts_again_after_being_killed(stack, tmp_path):
    trial = Trial(stack, tmp_path)
    redis = stack.services.valkey.process()
    redis.suspend()
    before = len(trial.fleet.acknowledged)
    wait_for(lambda: len(trial.fleet.acknowledged) > before + 12, "entries without Redis")
    assert (trial.health()["redis"], set(trial.fleet.statuses)) == ("down", {201})

    # As in a power cut: nothing is left to tidy up after the rest.
    everything = psutil.Process(stack.server.pid).children(recursive=True)
    stack.server.kill()
    for process in everything:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    stack.start(port=stack.url.rpartition(":")[2])
    trial.await_recovery()
    trial.assert_nothing_lost()
