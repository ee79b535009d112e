"""A study whose phones keep sending over HTTP, and keep each entry until it is acknowledged."""

import csv
import io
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
_ISSUE_CODES = """
from ediary.diary.devices import issue_code
from ediary.studies.models import Participant
for participant in Participant.objects.order_by("subject"):
    print(issue_code(participant, by=None).code)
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
        run("load-study", folder / "study.toml")
        run("import", "FLEET", "participants", folder / "people.csv")
        self._codes = run("shell", "--no-imports", "--command", _ISSUE_CODES).stdout.split()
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
        chance = random.Random(subject)
        for day in range(DAYS):
            if self._stopping.wait(chance.uniform(0.1, 0.9)):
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

    def stored_weeks(self, token):
        """The weekly scores as the workers have stored them."""
        text = self.call("GET", "/api/v1/studies/FLEET/scores/weekly.csv", token).text
        return {
            (row["subject"], int(row["week"])): (
                int(row["days"]),
                float(row["value"]) if row["value"] else None,
            )
            for row in csv.DictReader(io.StringIO(text))
            if row["score"] == "overall"
        }
