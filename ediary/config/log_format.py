"""Log lines as JSON, built from what is known to be safe.

An exception's text, a request's path and a task's arguments can hold answers, tokens or addresses. So a
line names the exception's type and its frames, the route's pattern, and the task's name instead.
"""

import json
import logging
import traceback
from datetime import UTC, datetime

from django.urls import Resolver404, resolve

from ediary.core import clock


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": clock.iso(datetime.fromtimestamp(record.created, UTC)),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            **_what_happened(record),
        }
        if record.exc_info and record.exc_info[0]:
            kind, error, trace = record.exc_info
            line["exception"] = f"{kind.__module__}.{kind.__qualname__}"
            if state := getattr(getattr(error, "__cause__", None), "sqlstate", None):
                line["sqlstate"] = state
            if isinstance(error, OSError) and error.errno:
                line["errno"] = error.errno
            line["stack"] = [f"{f.filename}:{f.lineno} {f.name}" for f in traceback.extract_tb(trace)[-12:]]
        return json.dumps(line)


def _what_happened(record: logging.LogRecord) -> dict[str, object]:
    if request := getattr(record, "request", None):
        return {
            "message": "A request failed",
            "method": getattr(request, "method", None),
            "route": _route(getattr(request, "path_info", "")),
            "status": getattr(record, "status_code", None),
        }
    if isinstance(task := getattr(record, "data", None), dict):
        return {"message": "A task failed", "task": task.get("name")}
    if record.name == "gunicorn.error" and str(record.msg).startswith(("Error handling", "Invalid request")):
        return {"message": "A request could not be handled"}
    return {"message": record.getMessage()}


def _route(path: str) -> str | None:
    try:
        return resolve(path).route
    except Resolver404:
        return None
