from typing import Any

from django.core.management import CommandParser

from ediary.cli import base
from ediary.simulator.services import settle, simulate
from ediary.simulator.trials import TRIALS


class Command(base.Command):
    help = "Create a made-up trial, with its entries and scores."

    def add_arguments(self, parser: CommandParser) -> None:
        sizes = ", ".join(f"{trial.participants} for {kind}" for kind, trial in TRIALS.items())
        lengths = ", ".join(f"{trial.weeks} for {kind}" for kind, trial in TRIALS.items())
        parser.add_argument("trial", choices=TRIALS)
        parser.add_argument("--code", required=True, metavar="STUDY", help="the new study's code")
        parser.add_argument("--participants", type=int, metavar="N", help=f"default {sizes}")
        parser.add_argument("--weeks", type=int, metavar="W", help=f"after randomisation; default {lengths}")
        parser.add_argument(
            "--seed", type=int, default=1, metavar="S", help="the same seed gives the same answers; default 1"
        )

    def handle(self, *args: Any, trial: str, code: str, **options: Any) -> None:
        progress = base.ProgressBar()
        sizes = {name: options[name] for name in ("participants", "weeks", "seed")}
        study, participants, entries = simulate(trial, code, progress=progress, **sizes)
        try:
            settle(study, progress=progress)
        except KeyboardInterrupt:
            self.note(f"\n{study.code} is complete. The workers, or the next export, will finish its scores.")
            raise
        people = "1 participant" if participants == 1 else f"{participants:,} participants"
        self.stdout.write(f"{study.code}: simulated {people} and {entries:,} entries.")
