"""Finding the staff's pages by following their links, so that a new page is measured without being listed."""

import re
from collections import deque
from collections.abc import Collection
from html import unescape
from typing import NamedTuple
from urllib.parse import parse_qs, urldefrag, urljoin, urlsplit

from django.test import Client
from django.urls import get_resolver, resolve

_LINK = re.compile(r'<a [^>]*?href="([^"]+)"')
_FILE = re.compile(r"\.\w+$")
#: Addresses that are tried of each page with each of its filters.
_SAMPLES = 2


class Found(NamedTuple):
    #: Addresses of each page that was not yet known, by its route.
    pages: dict[str, list[str]]
    #: Links that lead to an error.
    broken: list[str]


def staff_routes() -> set[str]:
    names = get_resolver().namespace_dict["staff"][1].reverse_dict
    return {f"staff:{name}" for name in names if isinstance(name, str)}


def crawl(client: Client, first: Collection[str], *, known: Collection[str]) -> Found:
    found, waiting = Found({}, []), deque(first)
    tried: dict[tuple[str, str | bool], set[str]] = {}
    while waiting:
        address = waiting.popleft()
        parts = urlsplit(address)
        route = resolve(parts.path).view_name
        filters = parse_qs(parts.query).keys() - {"next"}
        # Every mixture of filters would be too many, so they count as one.
        alike = tried.setdefault((route, filters.pop() if len(filters) == 1 else len(filters) > 1), set())
        enough = len(alike) >= (1 if route in known else _SAMPLES) and address not in first
        if enough or address in alike or _FILE.search(parts.path):
            continue
        alike.add(address)
        reply = client.get(address)
        if reply.status_code == 302:
            links = [reply["Location"]]
        elif reply.status_code != 200:
            found.broken.append(f"{reply.status_code} {address}")
            continue
        elif reply.streaming or "html" not in reply["Content-Type"]:
            continue
        else:
            links = _LINK.findall(reply.content.decode())
            if route not in known:
                found.pages.setdefault(route, []).append(address)
        targets = (urldefrag(urljoin(address, unescape(link))).url for link in links)
        waiting.extend(target for target in targets if target.startswith("/staff/"))
    return found
