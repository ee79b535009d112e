"""Many phones sending at once, over plain sockets, so that the load costs the shared cores little."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

Address = tuple[str, int]
#: On average. If none were ever renewed, whichever web process accepted first could keep nearly all the load.
_REQUESTS_A_CONNECTION = 20


@dataclass
class Outcome:
    seconds: float = 0.0
    statuses: Counter[int] = field(default_factory=Counter)
    latencies: list[float] = field(default_factory=list)


def put(path: str, token: str, body: bytes) -> bytes:
    head = (
        f"PUT {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {token}\r\n"
        f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
    )
    return head.encode() + body


def send(
    address: Address,
    requests: Iterator[bytes],
    *,
    seconds: float,
    connections: int,
    rate: float | None = None,
) -> Outcome:
    """Send as fast as answers come, or at `rate` a second.

    At a rate, a request's time runs from when it was due, so that a stall counts against all who wait.
    """
    outcome, started = Outcome(), time.perf_counter()
    turns = iter(range(10**9))

    async def connection() -> None:
        reader, writer = await asyncio.open_connection(*address)
        while (due := started + next(turns) / rate if rate else time.perf_counter()) < started + seconds:
            await asyncio.sleep(max(due - time.perf_counter(), 0))
            request = next(requests, None)
            if request is None:
                break
            writer.write(request)
            head = (await reader.readuntil(b"\r\n\r\n")).lower()
            await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            outcome.latencies.append(time.perf_counter() - due)
            outcome.statuses[int(head[9:12])] += 1
            if len(outcome.latencies) % _REQUESTS_A_CONNECTION == 0:
                writer.close()
                reader, writer = await asyncio.open_connection(*address)
        writer.close()

    async def everyone() -> None:
        await asyncio.gather(*(connection() for _ in range(connections)))

    asyncio.run(everyone())
    outcome.seconds = time.perf_counter() - started
    return outcome
