"""Reading request bodies, within limits."""

import json
from collections.abc import Iterable, Mapping
from typing import IO, Any

from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import JSONParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from ediary.core.errors import TooLarge, UserError

LARGEST_BODY = 64 * 1024


def read_body(stream: IO[bytes] | None) -> bytes:
    body = stream.read(LARGEST_BODY + 1) if stream else b""
    if len(body) > LARGEST_BODY:
        raise TooLarge(f"The body is over the limit of {LARGEST_BODY // 1024} kB.")
    return body


class BoundedJSONParser(JSONParser):
    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        try:
            return json.loads(read_body(stream))
        except (ValueError, RecursionError):
            raise UserError("The body is not valid JSON.", code="malformed") from None


class IgnoreAccept(DefaultContentNegotiation):
    """Each route has one format, so that `Accept: text/csv` gets a CSV route's file and any route's error."""

    def select_renderer(
        self, request: Request, renderers: Iterable[BaseRenderer], format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        renderer = next(iter(renderers))
        return renderer, renderer.media_type
