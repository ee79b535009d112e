from datetime import timedelta

import pytest
from allauth.mfa.models import Authenticator
from django.core.management import call_command

from tests.staff.account.steps import (
    ACCOUNT,
    actions_of,
    add_app,
    code_now,
    events_of,
    signed_in,
    try_code,
    try_password,
    who,
)
from tests.support.cast import PASSWORD

PARTICIPANTS = "/staff/studies/TRIAL/participants/"


@pytest.fixture
def app(coordinator, time):
    added = add_app(signed_in(coordinator))
    time.shift(timedelta(minutes=10))
    return added


def halfway(user):
    response = try_password(user.email)
    assert "Enter your code" in response.text
    return response.client


def test_with_an_app_the_password_alone_opens_nothing(coordinator, app):
    client = halfway(coordinator)
    assert client.get(PARTICIPANTS).status_code == 302
    assert "That code is wrong" in try_code(client, "000000").text
    assert who(client) is None
    try_code(client, code_now(app[0]))
    assert client.get(PARTICIPANTS).status_code == 200
    assert actions_of(coordinator)[1:] == ["user.totp_added", "user.sign_in_failed", "user.signed_in"]
    assert events_of(coordinator)[-1].details["methods"] == ["password", "totp"]


def test_a_code_works_once_and_not_for_long(coordinator, app, time):
    code = code_now(app[0])
    assert [who(try_code(halfway(coordinator), code).client) for _ in range(2)] == [coordinator.pk, None]
    time.shift(timedelta(minutes=5))
    late = code_now(app[0])
    time.shift(timedelta(seconds=60))
    assert who(try_code(halfway(coordinator), late).client) is None


def test_a_recovery_code_works_once_and_is_shown_once(coordinator, app):
    codes = app[1]
    assert len(set(codes)) == 10
    first, second = (try_code(halfway(coordinator), codes[3]).client for _ in range(2))
    assert (who(first), who(second)) == (coordinator.pk, None)
    assert events_of(coordinator)[-2].details["methods"] == ["password", "recovery code"]
    assert "9 unused recovery codes" in first.get(ACCOUNT).text
    assert codes[0] not in first.get(f"{ACCOUNT}recovery-codes/").text

    assert "they are not shown again" in first.post(f"{ACCOUNT}recovery-codes/renew/", follow=True).text
    assert actions_of(coordinator)[-1] == "user.recovery_codes_renewed"
    assert who(try_code(halfway(coordinator), codes[0]).client) is None


def test_knowing_the_password_buys_no_more_guesses_at_the_code(coordinator, app):
    for _ in range(5):
        try_code(halfway(coordinator), "000000")
    response = try_code(halfway(coordinator), code_now(app[0]))
    assert "Too many wrong codes. Try again in 15 min." in response.text
    assert who(response.client) is None


def test_the_database_alone_does_not_give_the_key(coordinator, app, settings):
    assert app[0] not in str(list(Authenticator.objects.values()))
    settings.SECRET_KEY = "another key"
    assert "secret key has changed" in try_code(halfway(coordinator), code_now(app[0])).text


def test_a_deployment_can_require_an_app(coordinator, settings):
    client = signed_in(coordinator)
    settings.EDIARY_REQUIRE_TOTP = True
    for response in (
        client.get(PARTICIPANTS),
        client.post(f"{ACCOUNT}tokens/new/", {"name": "R", "days": 9}),
    ):
        assert (response.status_code, response.url) == (302, f"{ACCOUNT}app/add/")
    assert not coordinator.api_tokens.exists()
    add_app(client)
    assert client.get(PARTICIPANTS).status_code == 200
    assert "requires a second factor" in client.post(f"{ACCOUNT}app/remove/", follow=True).text
    assert client.get(PARTICIPANTS).status_code == 302


def test_removing_the_app_later_needs_the_password_again(coordinator, app, time):
    client = try_code(halfway(coordinator), code_now(app[0])).client
    time.shift(timedelta(minutes=6))
    assert "Confirm that it is you" in client.get(f"{ACCOUNT}app/remove/", follow=True).text
    client.post(f"{ACCOUNT}app/remove/")
    assert Authenticator.objects.exists()
    client.post(f"{ACCOUNT}confirm/password/", {"password": PASSWORD})
    client.post(f"{ACCOUNT}app/remove/")
    assert actions_of(coordinator)[-1] == "user.totp_removed"
    signed_in(coordinator)


def test_the_operator_resets_a_lost_app(coordinator, app):
    call_command("account", coordinator.email, "reset-totp", reason="Lost phone")
    event = events_of(coordinator)[-1]
    assert (event.action, event.actor) == ("user.totp_removed", "command line")
    signed_in(coordinator)
