"""The commands of eDiary's own processes. `serve` runs them all, and a deployment runs each with `ediary run`."""

import os
import sys

ROLES = ("web", "worker", "bulk-worker", "beat")


def command(role: str, *, bind: str) -> list[str]:
    python = [sys.executable, "-P", "-m"]
    celery = [*python, "celery", "--quiet", "--app=ediary.config.celery"]
    worker = [*celery, "worker", "--without-gossip", "--without-mingle", "--without-heartbeat"]
    return {
        "web": [*python, "gunicorn", "--config=python:ediary.config.gunicorn", f"--bind={bind}"],
        "worker": [
            *worker,
            "--queues=celery",
            f"--concurrency={os.environ.get('EDIARY_WORKER_PROCESSES', 2)}",
        ],
        # A process that a large report or export has grown is replaced, which gives its memory back.
        "bulk-worker": [*worker, "--queues=bulk", "--concurrency=1", "--max-memory-per-child=300000"],
        "beat": [*celery, "beat"],
    }[role]


def environment() -> dict[str, str]:
    # Celery warns root about pickled messages, and ours are JSON.
    return os.environ | {"C_FORCE_ROOT": "1", "PYTHONWARNINGS": "ignore:You're running the worker"}
