"""A study with expected rows that were worked out elsewhere. It lies beside the checkout, or this is skipped."""

import csv
from datetime import UTC, datetime
from pathlib import Path

import pytest
from django.core.management import call_command

EXAMPLE = Path(__file__).resolve().parents[3] / "shared" / "example"
FIGURES = {"value", "baseline", "change", "sd"}


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.skipif(not EXAMPLE.is_dir(), reason="no example study beside the checkout")
def test_the_exports_hold_every_expected_row(db, time, tmp_path):
    time.move_to(datetime(2026, 12, 1, tzinfo=UTC))
    call_command("load_study", EXAMPLE / "study.toml")
    for kind in ("participants", "visits", "nisci", "emsci", "ni_diary", "voiding", "pgic"):
        call_command("import", "EXAMPLE", kind, EXAMPLE / f"{kind}.csv")
    call_command("export", "EXAMPLE", "--out", tmp_path)
    for name in ("items", "daily", "weekly", "visits"):
        expected = read(EXAMPLE / "expected" / f"{name}.csv")
        keys = [column for column in expected[0] if column not in FIGURES]
        found = {tuple(row[key] for key in keys): row for row in read(tmp_path / f"{name}.csv")}
        for row in expected:
            ours = found[tuple(row[key] for key in keys)]
            for column in FIGURES & set(row):
                figure = row[column] and pytest.approx(float(row[column]), abs=1e-12)
                assert (ours[column] and float(ours[column])) == figure, (name, row, column)
