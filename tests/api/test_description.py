"""The OpenAPI description: valid, complete, and readable in a browser."""

import re

from django.core.management import call_command
from playwright.sync_api import expect

from tests.api.calling import refusal
from tests.staff.routes.probing import served_routes
from tests.support.browser import assert_accessible


def test_the_description_is_valid_and_has_no_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "openapi.yaml")
    assert (tmp_path / "openapi.yaml").read_text().startswith("openapi: 3")


def test_every_route_is_described(client):
    served = {
        "/" + re.sub(r"<\w+:(\w+)>", r"{\1}", pattern)
        for name, pattern in served_routes().items()
        if pattern.startswith("api/") and name not in ("openapi", "api-reference")
    }
    described = client.get("/api/v1/openapi.json").json()["paths"]
    assert set(described) == served


def test_an_unknown_route_has_a_coded_error(client):
    assert refusal(client.get("/api/v1/nothing")) == (404, "not_found")


def test_the_page_shows_a_route_and_what_it_answers_with_nothing_from_elsewhere(live_server, page):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(f"{live_server.url}/api/v1/")
    page.get_by_text("Enrol a participant").click()
    route = page.locator("#enrol_participant")
    expect(route.get_by_role("row", name=re.compile("enrolled required date"))).to_be_visible()
    assert_accessible(page)
    route.get_by_role("link", name="Participant").first.click()
    expect(page.locator(":target")).to_contain_text("The last day in the study")
    assert all(url.startswith(live_server.url) for url in fetched)
