"""Counted entries a second over HTTP, with the workers running, beside pgbench writing the same rows.

python -m benchmarks.entries [--phones 2000] [--seconds 15]
"""

import argparse
import json
import re
import statistics
import subprocess
import time
from pathlib import Path

import psycopg
from django.db import connection

from benchmarks import phones
from benchmarks.installation import installation, say, serving
from ediary.local.postgres import DATABASE, SUPERUSER, packaged_tools
from ediary.local.services import Services

PHONES, CONNECTIONS = 2000, 16
_COUNTED = 201


def run(services: Services, size: int, seconds: int) -> dict[str, float]:
    from benchmarks.backlog import Backlog
    from ediary.diary.models import EntryState, Source, Status
    from ediary.studies.models import StaleMark

    say(f"Enrolling {size:,} participants, each with four weeks of entries.")
    backlog = Backlog(size)
    requests = backlog.requests()
    baseline = pgbench(services, seconds)
    say(f"pgbench: {baseline:,.0f} transactions a second")
    with serving() as address:
        warm_up = phones.send(address, requests, seconds=3, connections=CONNECTIONS)
        flat_out = phones.send(address, requests, seconds=seconds, connections=CONNECTIONS)
        stopped = time.perf_counter()
        while StaleMark.objects.exists():
            time.sleep(0.1)
        catch_up = time.perf_counter() - stopped
        rate = flat_out.statuses[_COUNTED] / flat_out.seconds
        say(f"eDiary: {rate:,.0f} entries a second; all scored {catch_up:.1f} s after the last")
        steady = phones.send(address, requests, seconds=seconds, connections=4 * CONNECTIONS, rate=rate / 2)
    statuses = warm_up.statuses + flat_out.statuses + steady.statuses
    stored = EntryState.objects.filter(status=Status.COUNTED, entry__source=Source.PHONE).count()
    if statuses != {_COUNTED: stored}:
        raise SystemExit(f"{stored} entries count, but the answers were {dict(statuses)}.")
    percentiles = statistics.quantiles(steady.latencies, n=100)
    return {
        "phones": size,
        "entries_per_second": round(rate, 1),
        "pgbench_per_second": round(baseline, 1),
        "of_pgbench": round(rate / baseline, 3),
        "p50_ms": round(percentiles[49] * 1000, 1),
        "p99_ms": round(percentiles[98] * 1000, 1),
        "scores_behind_seconds": round(catch_up, 1),
    }


def pgbench(services: Services, seconds: int) -> float:
    """Transactions a second on a copy of the database, with prepared statements and as many connections."""
    with connection.cursor() as cursor:
        cursor.execute(
            """SELECT min(id), max(id), (SELECT min(id) FROM instruments_instrument WHERE code = 'emsci')
               FROM studies_participant"""
        )
        variables = dict(zip(("first", "last", "instrument"), cursor.fetchone(), strict=True))
    connection.close()
    with psycopg.connect(services.postgres.url_for(SUPERUSER, "postgres"), autocommit=True) as server:
        server.execute(f"CREATE DATABASE baseline TEMPLATE {DATABASE} STRATEGY FILE_COPY")
        line = [
            str(packaged_tools() / "pgbench"),
            *(
                "--no-vacuum",
                "--protocol=prepared",
                f"--client={CONNECTIONS}",
                "--jobs=2",
                f"--time={seconds}",
            ),
            *(f"--define={name}={value}" for name, value in variables.items()),
            f"--file={Path(__file__).with_name('entry.pgbench')}",
            services.postgres.url_for(SUPERUSER, "baseline"),
        ]
        output = subprocess.run(line, stdout=subprocess.PIPE, text=True, check=True).stdout
        server.execute("DROP DATABASE baseline")
    return float(re.findall(r"tps = ([\d.]+)", output)[0])


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--phones", type=int, default=PHONES)
    parser.add_argument("--seconds", type=int, default=15)
    arguments = parser.parse_args()
    with installation() as services:
        print(json.dumps(run(services, arguments.phones, arguments.seconds)))


if __name__ == "__main__":
    main()
