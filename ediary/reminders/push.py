"""Web push: RFC 8030, encrypted by RFC 8291 and signed by RFC 8292 (VAPID)."""

import base64
import json
import re
from typing import Self

import requests
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.conf import settings
from py_vapid import Vapid
from pywebpush import WebPusher
from requests.adapters import HTTPAdapter
from urllib3.exceptions import ConnectTimeoutError

from ediary.core import clock
from ediary.core.errors import UserError
from ediary.reminders.message import Message, Outcome
from ediary.reminders.models import PushKey, Status, Subscription, new_private_pem

TIMEOUT_SECONDS = 10
#: How many messages are on their way to one push service at a time.
WIDTH = 16
# Narrower than a URL may be, so that no two parsers can disagree about the host.
_ADDRESS = re.compile(r"https://((?:[a-z0-9-]+\.)*[a-z0-9-]+(?::[0-9]{1,5})?)/[!-\[\]-~]{1,2000}")


def service_of(endpoint: str) -> str | None:
    """The entry of `EDIARY_PUSH_HOSTS` that allows this address."""
    if address := _ADDRESS.fullmatch(endpoint):
        host = address[1].removesuffix(":443")
        for allowed in settings.EDIARY_PUSH_HOSTS:
            if host == allowed or (allowed.startswith("*.") and host.endswith(allowed[1:])):
                return str(allowed)
    return None


def check_subscription(endpoint: str, p256dh: str, auth: str) -> None:
    if service_of(endpoint) is None:
        raise UserError("That is not the HTTPS address of a known push service.", code="unknown_push_service")
    try:
        point = _decoded(p256dh, 65)
        ec.EllipticCurvePublicKey.from_encoded_point(ec.SECP256R1(), point)
        _decoded(auth, 16)
    except ValueError:
        raise UserError(
            "The keys must be a P-256 point and a secret of 16 bytes, in base64url.", code="invalid_push_keys"
        ) from None


def _decoded(text: str, length: int) -> bytes:
    found = base64.b64decode(text.rstrip("=") + "=" * (-len(text.rstrip("=")) % 4), b"-_", validate=True)
    if len(found) != length:
        raise ValueError(text)
    return found


def _key() -> Vapid:
    row = PushKey.objects.first()
    if row is None:
        # A migration makes the first. An operator who deletes it gets a new one.
        row, _ = PushKey.objects.get_or_create(id=1, defaults={"private_pem": new_private_pem()})
    private = serialization.load_pem_private_key(row.private_pem.encode(), None)
    # The strict check turns down a contact address with a port.
    return Vapid(private, conf={"no-strict": True})


def public_key() -> str:
    """What a browser subscribes with, as `applicationServerKey`."""
    point = _key().public_key.public_bytes(
        serialization.Encoding.X962, serialization.PublicFormat.UncompressedPoint
    )
    return base64.urlsafe_b64encode(point).decode().rstrip("=")


class Pusher:
    """Keeps connections open for one round of sending. `send` needs no database, so any thread may call it."""

    def __enter__(self) -> Self:
        self._key, self._session = _key(), requests.Session()
        self._session.mount("https://", HTTPAdapter(pool_maxsize=WIDTH))
        return self

    def __exit__(self, *exception: object) -> None:
        self._session.close()

    def send(self, subscription: Subscription, message: Message) -> Outcome:
        endpoint, now = subscription.endpoint, clock.now()
        if service_of(endpoint) is None:
            return Outcome(Status.FAILED, "Its push service is no longer allowed")
        content = {
            "title": message.title,
            "body": message.body,
            "lang": message.language,
            "dir": message.direction,
        }
        keys = {"p256dh": subscription.p256dh, "auth": subscription.auth}
        sealed = WebPusher({"endpoint": endpoint, "keys": keys}).encode(
            json.dumps(content).encode(), "aes128gcm"
        )
        claims = {
            "aud": "/".join(endpoint.split("/")[:3]),
            "exp": int(now.timestamp()) + 3600,
            "sub": settings.EDIARY_URL if settings.EDIARY_PRODUCTION else "mailto:ediary@localhost",
        }
        headers = self._key.sign(claims) | {
            "Content-Encoding": "aes128gcm",
            "Content-Type": "application/octet-stream",
            "TTL": str(max(int((message.expires_at - now).total_seconds()), 0)),
            # A phone that was off gets only the latest, and one that is asleep is woken.
            "Topic": "reminder",
            "Urgency": "high",
        }
        try:
            response = self._session.post(
                endpoint, sealed["body"], headers=headers, timeout=TIMEOUT_SECONDS, allow_redirects=False
            )
        except requests.RequestException as error:
            # urllib3 counts a refused connection and an unknown name among its connection timeouts.
            if isinstance(getattr(error.args[0], "reason", None), ConnectTimeoutError):
                return Outcome(Status.WAITING, "The push service could not be reached")
            return Outcome(Status.UNCONFIRMED, f"The push service gave no answer ({type(error).__name__})")
        return _outcome(response.status_code)


def _outcome(code: int) -> Outcome:
    if 200 <= code < 300:
        return Outcome(Status.SENT)
    status = {404: Status.GONE, 410: Status.GONE, 429: Status.WAITING, 503: Status.WAITING}.get(
        code, Status.FAILED
    )
    return Outcome(status, f"The push service answered {code}")
