"""A container's health check, which needs no Django: `python -m ediary.local.probe PART HOST:PORT...`

It asks the first web server that answers whether one part of `/health` is ok.
"""

import http.client
import json
import sys


def ask(address: str | tuple[str, int], *, seconds: float = 4) -> dict[str, str] | None:
    """The state of each part; None if the server does not answer."""
    host, port = (address, None) if isinstance(address, str) else address
    connection = http.client.HTTPConnection(host, port, timeout=seconds)
    try:
        connection.request("GET", "/health")
        parts: dict[str, str] = json.load(connection.getresponse())
    except (OSError, ValueError, http.client.HTTPException):
        return None
    finally:
        connection.close()
    return parts


if __name__ == "__main__":
    state = next(filter(None, map(ask, sys.argv[2:])), {}).get(sys.argv[1], "no answer")
    print(state)
    sys.exit(state != "ok")
