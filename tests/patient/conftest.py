import pytest

from ediary.core import clock
from ediary.diary.devices import issue_code
from tests.patient import driver


@pytest.fixture
def link(live_server):
    """Makes an activation link for a participant."""
    return lambda participant: f"{live_server.url}/diary/#code={issue_code(participant, by=None).code}"


@pytest.fixture
def new_phone(new_page, live_server, time):
    """Opens a phone in London whose clock stands where the server's does."""

    def open_phone(**options):
        page = new_page(**driver.PHONE | {"timezone_id": "Europe/London"} | options)
        page.clock.set_fixed_time(clock.now())
        return page

    return open_phone


@pytest.fixture
def app(new_phone, link, participant):
    """The participant's phone, activated and at Home."""
    page = new_phone()
    driver.activate(page, link(participant))
    return page
