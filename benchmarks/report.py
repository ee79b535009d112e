"""The simulated COPD trial's whole report, figures and PDF included, beside a CSV export of the same study.

python -m benchmarks.report [--participants 1663] [--rounds 3]
"""

import argparse
import json
import statistics
import tempfile

from benchmarks.bulk import PARTICIPANTS, STUDY
from benchmarks.installation import Cost, command, installation, measure, say


def run(participants: int, rounds: int) -> dict[str, float]:
    """Each figure is for a whole command, from the start of its process to its end."""
    measure(command("simulate", "copd", "--code", STUDY, "--participants", participants))
    costs: dict[str, list[Cost]] = {"export": [], "report": []}
    for _ in range(rounds):
        for name, found in costs.items():
            with tempfile.TemporaryDirectory(prefix="ediary-benchmark-") as folder:
                found.append(cost := measure(command(name, STUDY, "--out", folder)))
            say(f"{name}: {cost.seconds:.1f} s, {cost.peak_mb:.0f} MB")
    seconds = {name: statistics.median(cost.seconds for cost in costs[name]) for name in costs}
    return {
        "participants": participants,
        **{f"{name}_seconds": round(taken, 1) for name, taken in seconds.items()},
        "report_over_export": round(seconds["report"] / seconds["export"], 2),
        "report_mb": round(max(cost.peak_mb for cost in costs["report"])),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--participants", type=int, default=PARTICIPANTS)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    with installation():
        print(json.dumps(run(arguments.participants, arguments.rounds)))


if __name__ == "__main__":
    main()
