import gzip
import re

from ediary.patient.assets import release
from tests.support.cast import Phone, make_participant, make_study

GZIP = {"Accept-Encoding": "gzip"}


def test_the_first_load_is_under_60_kb_with_all_that_the_phone_keeps(client, db, time):
    """The shell, the worker and every file that it stores, the manifest, and a schedule with four instruments."""
    phone = Phone(make_participant(make_study(), "B-001"))
    worker = gzip.decompress(client.get("/diary/worker.js", headers=GZIP).content).decode()
    files = set(re.findall(r'"(/diary/app/[^"]+)"', worker))
    assert {release().address(name) for name in ("main.js", "diary.css", "text/de.json")} <= files
    addresses = [
        "/diary/",
        "/diary/worker.js",
        "/diary/manifest.webmanifest",
        "/api/v1/device/schedule",
        *files,
    ]
    responses = [phone.client.get(address, headers=GZIP) for address in addresses]
    assert {response.status_code for response in responses} == {200}
    size = sum(len(response.content) for response in responses)
    print(f"The first load is {size} bytes")
    assert size < 60_000


def test_a_file_of_another_version_is_never_served(client):
    assert client.get(release().address("main.js")).content.startswith(b"// Where the app begins")
    assert client.get("/diary/app/0123456789ab/main.js").status_code == 404
    assert client.get(release().address("../assets.py")).status_code == 404
