import json
from datetime import timedelta

from ediary.core import clock
from tests.support.stack import wait_for

STUDY_FILE = """
code = "WATCH"
title = "Watched"
sites = [{ code = "1", name = "One", time_zone = "UTC" }]
diaries = [{ code = "daily", instruments = ["pgi_s"], collected = "paper" }]
alerts = [{ code = "severe", label = "Severe", instrument = "pgi_s", score = "severity", at_least = 4, days = 2 }]
"""


def test_the_running_workers_raise_an_alert_by_themselves(stack, tmp_path):
    days = [clock.now().date() - timedelta(days=back) for back in (3, 2, 1)]
    files = {
        "study.toml": STUDY_FILE,
        "participants.csv": f"subject,site,enrolled\n007,1,{days[0]}\n",
        "pgi_s.csv": "subject,date,severity\n" + "".join(f"007,{day},4\n" for day in days),
    }
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    stack.start()
    stack.run("load-study", tmp_path / "study.toml")
    for kind in ("participants", "pgi_s"):
        stack.run("import", "WATCH", kind, tmp_path / f"{kind}.csv")

    raised = wait_for(lambda: stack.sql("SELECT json_agg(date) FROM compliance_alert"), "an alert")

    assert json.loads(raised) == [days[1].isoformat()]
