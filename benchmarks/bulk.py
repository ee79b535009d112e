"""Rescoring the simulated COPD trial and exporting it as CSV, beside COPY dumping its entries.

python -m benchmarks.bulk [--participants 1663] [--rounds 3]
"""

import argparse
import json
import statistics
import tempfile
from pathlib import Path

from django.db import connection

from benchmarks.installation import Cost, command, installation, measure, say
from ediary.local.postgres import packaged_tools
from ediary.local.services import Services

STUDY, PARTICIPANTS = "COPD", 1663


def simulate(participants: int) -> dict[str, float]:
    cost = measure(command("simulate", "copd", "--code", STUDY, "--participants", participants))
    return {"simulate_seconds": round(cost.seconds, 1), "simulate_mb": round(cost.peak_mb)}


def run(services: Services, rounds: int) -> dict[str, float]:
    """Each figure is for a whole command, from the start of its process to its end."""
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")
        cursor.execute("SELECT count(*), pg_database_size(current_database()) FROM diary_entry")
        entries, size = cursor.fetchone()
    costs: dict[str, list[Cost]] = {"copy": [], "score": [], "export": []}
    for _ in range(rounds):
        with tempfile.TemporaryDirectory(prefix="ediary-benchmark-") as folder:
            dump = [f"--output={Path(folder, 'entries')}", "--command=COPY diary_entry TO STDOUT"]
            lines = {
                "copy": [str(packaged_tools() / "psql"), services.postgres.url, *dump],
                "score": command("rescore", STUDY),
                "export": command("export", STUDY, "--out", folder),
            }
            for name, line in lines.items():
                costs[name].append(cost := measure(line))
                say(f"{name}: {cost.seconds:.1f} s, {cost.peak_mb:.0f} MB")
    seconds = {name: statistics.median(cost.seconds for cost in costs[name]) for name in costs}
    peaks = {name: max(cost.peak_mb for cost in costs[name]) for name in ("score", "export")}
    return {
        "entries": entries,
        "database_mb": round(size / 1e6),
        **{f"{name}_seconds": round(taken, 2) for name, taken in seconds.items()},
        **{f"{name}_mb": round(peak) for name, peak in peaks.items()},
        "score_over_copy": round(seconds["score"] / seconds["copy"], 2),
        "export_over_copy": round(seconds["export"] / seconds["copy"], 2),
        "peak_mb": round(max(peaks.values())),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--participants", type=int, default=PARTICIPANTS)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    with installation() as services:
        print(json.dumps(simulate(arguments.participants) | run(services, arguments.rounds)))


if __name__ == "__main__":
    main()
