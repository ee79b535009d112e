"""`bulk` and `entries` at their usual size and at ten times that, and one worker against two.

python -m benchmarks.scale [--participants 1663] [--phones 2000] [--times 10]

It takes about half an hour and 35 GB of disk.
"""

import argparse
import json
import multiprocessing
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

import psycopg

from benchmarks import bulk, entries
from benchmarks.copies import multiply
from benchmarks.installation import installation, say
from ediary.local import processes
from ediary.local.postgres import SUPERUSER


def drain(workers: int) -> float:
    """Seconds that this many Celery workers, of one process each, take to rescore everyone."""
    from celery import current_app

    from ediary.core import bulk as rows
    from ediary.core import clock
    from ediary.studies.models import Participant, StaleMark
    from ediary.studies.stale import REFRESH_TASK

    with ExitStack() as stack:
        for number in range(workers):
            line = [*processes.command("worker", bind=""), "--concurrency=1", f"--hostname={number}"]
            worker = stack.enter_context(
                subprocess.Popen(line, env=processes.environment(), stdout=subprocess.DEVNULL)
            )
            stack.callback(worker.terminate)
        time.sleep(10)  # Their start is not what is measured.
        marks = [(pk, clock.now()) for pk in Participant.objects.values_list("pk", flat=True)]
        rows.insert(StaleMark, ["participant_id", "at"], marks)
        started = time.perf_counter()
        for _ in range(workers):
            current_app.send_task(REFRESH_TASK)
        while StaleMark.objects.exists():
            if time.perf_counter() - started > 3600:
                raise SystemExit("The workers did not finish.")
            time.sleep(0.1)
        return round(time.perf_counter() - started, 2)


def _bulk(participants: int, times: int) -> list[dict[str, float]]:
    with installation() as services:
        usual = bulk.simulate(participants) | bulk.run(services, rounds=1)
        usual |= {"one_worker_seconds": drain(1), "two_workers_seconds": drain(2)}
        say(f"Copying each participant {times - 1} times.")
        with psycopg.connect(services.postgres.url_for(SUPERUSER)) as connection:
            multiply(connection, times)
        return [usual, bulk.run(services, rounds=1)]


def _entries(phones: int) -> dict[str, float]:
    with installation() as services:
        return entries.run(services, phones)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--participants", type=int, default=bulk.PARTICIPANTS)
    parser.add_argument("--phones", type=int, default=entries.PHONES)
    parser.add_argument("--times", type=int, default=10)
    arguments = parser.parse_args()
    # A process can point Django at only one installation.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        usual, large = pool.submit(_bulk, arguments.participants, arguments.times).result()
        usual |= pool.submit(_entries, arguments.phones).result()
        large |= pool.submit(_entries, arguments.phones * arguments.times).result()
    more = large["entries"] / usual["entries"]
    growth = {
        **{
            f"{name}_time_per_entry": large[f"{name}_seconds"] / usual[f"{name}_seconds"] / more
            for name in ("score", "export")
        },
        "http_time_per_entry": usual["entries_per_second"] / large["entries_per_second"],
        "peak_memory": large["peak_mb"] / usual["peak_mb"],
        "two_workers_over_one": usual["one_worker_seconds"] / usual["two_workers_seconds"],
    }
    print(
        json.dumps(
            {name: round(ratio, 2) for name, ratio in growth.items()} | {"usual": usual, "large": large}
        )
    )


if __name__ == "__main__":
    main()
