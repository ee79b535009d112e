import re
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.test import Client

from ediary.accounts.models import ApiToken
from ediary.audit.models import Event
from ediary.core.errors import UserError
from tests.staff.account.steps import ACCOUNT, actions_of, signed_in
from tests.support.cast import PASSWORD

TOKENS = f"{ACCOUNT}tokens/"


def make(client, name="From R", days=30):
    return client.post(f"{TOKENS}new/", {"name": name, "days": days}, follow=True).text


def token_in(page):
    return re.search(r'id="token">([^<]+)<', page)[1]


def status_with(token):
    headers = {"Authorization": f"Bearer {token}"}
    return Client().get("/api/v1/studies/TRIAL/scores/weekly.csv", headers=headers).status_code


def test_a_token_is_shown_once_and_stored_only_as_a_hash(statistician):
    client = signed_in(statistician)
    token = token_in(make(client, name="<b>R</b>"))
    assert "Never" in client.get(TOKENS).text
    assert status_with(token) == 200
    listing = client.get(TOKENS).text
    assert "&lt;b&gt;R&lt;/b&gt;" in listing
    assert "2 Mar 2026, 08:00" in listing
    assert "Works until 1 Apr 2026" in listing
    kept = [listing, list(ApiToken.objects.values()), list(Event.objects.values()), dict(client.session)]
    assert token[4:] not in str(kept)
    assert status_with(ApiToken.objects.get().digest) == 401


def test_a_token_stops_working_when_it_expires(statistician, time):
    token = token_in(make(signed_in(statistician), days=2))
    time.shift(timedelta(days=2, seconds=-1))
    assert status_with(token) == 200
    time.shift(timedelta(seconds=1))
    assert status_with(token) == 401
    assert "Expired on 4 Mar 2026" in signed_in(statistician).get(TOKENS).text


def test_revoking_a_token_stops_it_and_no_other(statistician):
    client = signed_in(statistician)
    first, second = token_in(make(client)), token_in(make(client))
    for _ in range(2):
        page = client.post(f"{TOKENS}{ApiToken.objects.earliest('pk').pk}/revoke/", follow=True).text
    assert "Revoked on 2 Mar 2026" in page
    assert (status_with(first), status_with(second)) == (401, 200)
    assert actions_of(statistician)[1:] == ["token.issued", "token.issued", "token.revoked"]


@pytest.mark.parametrize("days", [0, 731, 10**30])
def test_a_token_cannot_last_for_ever(statistician, days):
    page = make(signed_in(statistician), days=days)
    assert "A token lasts from 1 to 730 days." in page
    assert 'value="From R"' in page
    assert not ApiToken.objects.exists()


def test_an_unattended_browser_cannot_make_a_token(statistician, time):
    client = signed_in(statistician)
    time.shift(timedelta(minutes=5))
    assert "Confirm that it is you" in make(client)
    assert not ApiToken.objects.exists()
    resumed = client.post(f"{ACCOUNT}confirm/password/?next={TOKENS}new/", {"password": PASSWORD})
    assert status_with(token_in(resumed.text)) == 200


def test_the_command_prints_a_token_that_works_or_says_why_not(statistician, capsys):
    call_command("token", statistician.email)
    assert status_with(capsys.readouterr().out.strip()) == 200
    with pytest.raises(UserError, match="--name is longer than 100 characters"):
        call_command("token", statistician.email, name="x" * 101)
    call_command("account", statistician.email, "disable")
    with pytest.raises(UserError, match="is disabled"):
        call_command("token", statistician.email)
    assert ApiToken.objects.count() == 1
