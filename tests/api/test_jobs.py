"""Exports and reports. The tests call the workers' tasks themselves."""

import csv
import hashlib
import io
import zipfile
from datetime import date

import pytest

from ediary.audit.models import Event
from ediary.exports import tasks as export_tasks
from ediary.reports import tasks as report_tasks
from tests.api.calling import Script, refusal
from tests.support.cast import make_participant, record


@pytest.fixture
def script(statistician):
    return Script(statistician)


def test_an_export_is_ordered_followed_and_fetched(study, participant, script, statistician):
    for someone in (participant, make_participant(study, "C-001", "C")):
        for day in (22, 23, 24):
            record(someone, "emsci", date(2026, 2, day))
    started = script.post("exports", sites=["C"], date_from="2026-02-23", date_to="2026-02-23")
    assert (started.status_code, started.json()["state"], started.json()["files"]) == (202, "queued", [])
    export_tasks.build(started.json()["id"])

    export = script.client.get(started["Location"]).json()
    assert (export["state"], export["order"]["date_to"]) == ("done", "2026-02-23")
    assert (script.rows("exports", state="done"), script.rows("exports", state="queued")) == ([export], [])
    [file] = [file for file in export["files"] if file["name"].endswith(".zip")]
    content = script.client.get(file["url"]).getvalue()
    assert (len(content), hashlib.sha256(content).hexdigest()) == (file["size"], file["sha256"])
    daily = csv.DictReader(
        io.StringIO(zipfile.ZipFile(io.BytesIO(content)).read("daily.csv").decode("utf-8-sig"))
    )
    assert {(row["subject"], row["date"]) for row in daily} == {("C-001", "2026-02-23")}
    assert Event.objects.get(action="data.downloaded").user == statistician


@pytest.mark.parametrize(
    ("order", "field"),
    [
        ({"format": "pdf"}, "format"),
        ({"sites": "B"}, "sites"),
        ({"sites": ["X"]}, "sites"),
        ({"date_from": "2026-03-02", "date_to": "2026-03-01"}, "date_to"),
    ],
)
def test_a_slip_in_an_order_is_named_and_starts_nothing(study, script, order, field):
    response = script.post("exports", **order)
    assert (*refusal(response), response.json()["message"].split(":")[0]) == (400, "invalid", field)
    assert not study.jobs.exists()


def test_an_order_needs_no_body(script):
    assert script.client.generic("POST", "/api/v1/studies/TRIAL/exports").json()["order"]["format"] == "csv"


def test_a_report_is_ordered_followed_and_fetched(participant, script):
    record(participant, "emsci", date(2026, 2, 23))
    started = script.post("reports", instrument="emsci", seed=7).json()
    assert (started["instruments"], started["seed"]) == (["emsci"], 7)
    assert refusal(script.get(f"reports/{started['id']}/files/report.pdf")) == (409, "conflict")
    assert refusal(script.get(f"exports/{started['id']}")) == (404, "not_found")
    report_tasks.build(started["id"])
    report = script.client.get(started["url"]).json()
    assert (report["state"], report["error"]) == ("done", None)
    [pdf] = [file for file in report["files"] if file["name"] == "report.pdf"]
    assert script.client.get(pdf["url"]).getvalue().startswith(b"%PDF")


@pytest.mark.parametrize("path", ["reports/1", f"exports/{10**30}"])
def test_a_job_that_does_not_exist_is_not_found(script, path):
    assert refusal(script.get(path)) == (404, "not_found")
