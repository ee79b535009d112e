"""The commands of eDiary's own processes. A deployment runs the same ones."""

import os
import sys

ROLES = ("web", "worker", "bulk-worker", "beat")


def command(role: str, *, bind: str = "") -> list[str]:
    celery = [sys.executable, "-P", "-m", "celery", "--quiet", "--app=ediary.config.celery"]
    worker = [
        *celery,
        "worker",
        "--loglevel=WARNING",
        "--without-gossip",
        "--without-mingle",
        "--without-heartbeat",
    ]
    if role == "web":
        workers = os.environ.get("EDIARY_WEB_WORKERS") or str(min(os.cpu_count() or 1, 4))
        options = [
            f"--bind={bind}",
            f"--workers={workers}",
            "--threads=4",
            "--preload",
            "--graceful-timeout=5",
        ]
        options += ["--log-level=warning", "--no-control-socket"]
        return [sys.executable, "-P", "-m", "gunicorn", *options, "ediary.config.wsgi"]
    if role == "worker":
        return [*worker, "--hostname=worker@%h", "--queues=celery", "--concurrency=2"]
    if role == "bulk-worker":
        # A fresh process for each report or export gives its memory back.
        return [*worker, "--hostname=bulk@%h", "--queues=bulk", "--concurrency=1", "--max-tasks-per-child=1"]
    return [*celery, "beat", "--loglevel=WARNING"]
