"""A study whose phones keep sending over HTTP, and keep each entry until it is acknowledged."""

import csv
import io
import json
import random
import statistics
import threading
import time
import uuid
from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import requests

from tests.support.cast import QUIET

DAYS = 700
STUDY_FILE = """
code = "FLEET"
title = "Phones that keep sending"
sites = [{{ code = "1", name = "Where it is morning", time_zone = "{zone}" }}]
visits = [{{ code = "start", day = 1 }}, {{ code = "end", day = 730 }}]
diaries = [{{ code = "morning", instruments = ["emsci"], opens = "07:00", closes = "13:00" }}]
"""
#: One process for several commands, because each takes seconds to start.
_SET_UP = """
import io
from django.core.management import call_command
quiet = dict(stdout=io.StringIO())
call_command("load_study", "{folder}/study.toml", **quiet)
call_command("import", "FLEET", "participants", "{folder}/people.csv", **quiet)
call_command("add_user", "statistician@example.org", study="FLEET", role="statistician", **quiet)
call_command("token", "statistician@example.org")
for subject in {subjects}:
    call_command("activate", "FLEET", subject, json=True)
"""


def morning_zone():
    """A zone in which it is between eight and nine."""
    offset = (8 - datetime.now(UTC).hour + 11) % 24 - 11
    return ZoneInfo(f"Etc/GMT{-offset:+}")


class Fleet:
    def __init__(self, run, folder, size):
        """`run` runs an `ediary` command."""
        self.zone = morning_zone()
        self.first_day = datetime.now(self.zone).date() - timedelta(days=DAYS)
        self.subjects = [f"{number:03}" for number in range(size)]
        (folder / "study.toml").write_text(STUDY_FILE.format(zone=self.zone.key))
        rows = [f"{subject},1,{self.first_day},{self.first_day}" for subject in self.subjects]
        (folder / "people.csv").write_text("\n".join(["subject,site,enrolled,randomised", *rows]))
        script = _SET_UP.format(folder=folder, subjects=self.subjects)
        self.staff_token, *codes = run("shell", "--no-imports", "--command", script).stdout.splitlines()
        self._codes = [json.loads(line)["code"] for line in codes]
        #: By UUID: the subject, the days since day 1, and the overall answer.
        self.acknowledged = {}
        self.statuses = Counter()
        self._stopping, self._threads = threading.Event(), []

    def activate(self, url, verify=True):
        self.url, self._verify = url, verify
        self.tokens = {
            subject: self.call("POST", "/api/v1/device/activate", json={"code": code}).json()["token"]
            for subject, code in zip(self.subjects, self._codes, strict=True)
        }

    def call(self, method, path, token=None, **options):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return requests.request(
            method, self.url + path, headers=headers, verify=self._verify, timeout=60, **options
        )

    def start(self):
        self._stopping.clear()
        self._threads = [threading.Thread(target=self._send, args=[s], daemon=True) for s in self.subjects]
        for thread in self._threads:
            thread.start()

    def stop(self):
        """Each phone finishes the entry that it is on."""
        self._stopping.set()
        for thread in self._threads:
            thread.join(120)
        assert not any(thread.is_alive() for thread in self._threads), self.statuses

    def _send(self, subject):
        sent = sum(entry[0] == subject for entry in list(self.acknowledged.values()))
        chance = random.Random(f"{subject} {sent}")
        for day in range(sent, DAYS):
            if self._stopping.wait(chance.uniform(0.2, 1.4)):
                return
            name, overall = str(uuid.uuid4()), chance.randint(0, 4)
            for _ in range(3000):
                if self._put(subject, name, day, overall) in (200, 201):
                    self.acknowledged[name] = subject, day, overall
                    break
                time.sleep(0.2)

    def _put(self, subject, name, day, overall):
        date = self.first_day + timedelta(days=day)
        started = datetime(date.year, date.month, date.day, 8, tzinfo=self.zone).isoformat()
        body = {
            "instrument": "emsci",
            "version": 1,
            "language": "en",
            "time_zone": self.zone.key,
            **dict.fromkeys(["started_at", "completed_at", "last_contact"], started),
            "sent_at": datetime.now(UTC).isoformat(),
            "answers": QUIET["emsci"] | {"overall": overall},
        }
        try:
            path = f"/api/v1/device/entries/{name}"
            status = self.call("PUT", path, self.tokens[subject], json=body).status_code
        except requests.RequestException:
            status = "no answer"
        self.statuses[status] += 1
        return status

    def expected_weeks(self):
        """The days and the mean of each subject's weeks. Week 1 starts on day 1."""
        weeks = {}
        for subject, day, overall in self.acknowledged.values():
            weeks.setdefault((subject, day // 7 + 1), []).append(overall)
        return {
            key: (len(days), statistics.mean(days) if len(days) >= 4 else None) for key, days in weeks.items()
        }

    def stored_weeks(self):
        """The weekly scores as the workers have stored them."""
        text = self.call("GET", "/api/v1/studies/FLEET/scores/weekly.csv", self.staff_token).text
        return {
            (row["subject"], int(row["week"])): (
                int(row["days"]),
                float(row["value"]) if row["value"] else None,
            )
            for row in csv.DictReader(io.StringIO(text))
            if row["score"] == "overall"
        }
