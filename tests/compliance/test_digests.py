import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from email import message_from_bytes, policy
from threading import Barrier

import pytest
from aiosmtpd.controller import Controller
from django.db import connection
from django.urls import reverse

from ediary.compliance.tasks import send_digests
from ediary.core import clock
from tests.compliance.diaries import mornings
from tests.support.cast import make_participant, make_user


class Inbox(list):
    refusing = False

    async def handle_DATA(self, server, session, envelope):
        if self.refusing:
            return "451 Try again later"
        self.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    @property
    def readers(self):
        return sorted(message["To"] for message in self)


@pytest.fixture
def inbox(settings):
    """A real mail server on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    received = Inbox()
    server = Controller(received, hostname="127.0.0.1", port=port, ready_timeout=60)
    server.start()
    settings.EDIARY_EMAIL_ENABLED, settings.EDIARY_URL = True, "https://diary.example.org"
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", port
    yield received
    server.stop()


def test_a_digest_has_counts_and_a_link_and_names_nobody(study, participant, phone, coordinator, inbox):
    mornings(participant, [24, 25, 26, 27])
    make_participant(study, "B-002")
    make_participant(study, "C-001", "C")
    send_digests()
    [message] = inbox
    assert message["Subject"] == "TRIAL, site B: 2 participants to call today"
    assert message.get_content().splitlines() == [
        "2 participants to call today at site B of TRIAL.",
        "",
        "Missed days: 2",
        "Phone not heard from: 1",
        "Week lost: 1",
        "",
        "Sign in to see who, and why:",
        f"https://diary.example.org{reverse('staff:today', args=['TRIAL'])}?site=B",
    ]


def test_site_staff_get_one_a_day_in_their_own_morning(study, participant, coordinator, manager, inbox, time):
    make_participant(study, "C-001", "C")
    chicago = make_user(study, "investigator", "C")
    for day, hour, readers in [
        (2, 7, []),
        (2, 8, [coordinator]),
        (2, 13, []),
        (2, 14, [chicago]),
        (2, 15, []),
        (3, 1, []),
        (3, 20, [chicago]),
    ]:
        inbox.clear()
        time.move_to(datetime(2026, 3, day, hour, tzinfo=UTC))
        send_digests()
        assert inbox.readers == [user.email for user in readers], (day, hour)


@pytest.mark.parametrize("cause", ["nobody to call", "locked", "simulated", "deactivated", "no email"])
def test_no_digest_is_sent_without_cause(study, participant, coordinator, inbox, settings, cause):
    if cause == "nobody to call":
        mornings(participant, [26, 27, 28, 1])
    study.locked_at, study.simulated = clock.now() if cause == "locked" else None, cause == "simulated"
    study.save()
    coordinator.is_active = cause != "deactivated"
    coordinator.save()
    settings.EDIARY_EMAIL_ENABLED = cause != "no email"
    send_digests()
    assert inbox == []


def test_a_digest_that_the_mail_server_refused_is_sent_later(participant, coordinator, inbox):
    inbox.refusing = True
    send_digests()
    inbox.refusing = False
    send_digests()
    send_digests()
    assert inbox.readers == [coordinator.email]


@pytest.mark.django_db(transaction=True)
def test_workers_that_start_at_once_send_each_digest_once(participant, coordinator, investigator, inbox):
    together = Barrier(4)

    def work(_):
        together.wait()
        try:
            send_digests.run()
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert inbox.readers == [coordinator.email, investigator.email]
