from datetime import timedelta

import pytest

from ediary.core.errors import Conflict, NotFound
from ediary.imports import uploads
from ediary.imports.models import Upload
from ediary.imports.options import Options
from ediary.studies.access import Access
from tests.support.cast import make_participant

FILE = b"subject,site,enrolled\nB-002,B,03/02/2026\n"


@pytest.fixture
def access(study, coordinator):
    return Access(coordinator, study)


@pytest.fixture
def upload(access):
    uploads.receive(access, "participants", "new.csv", FILE, Options(date_order="dmy"))
    return Upload.objects.get()


def test_a_file_is_stored_once_however_often_it_is_confirmed_and_is_not_kept(access, upload, study):
    assert (upload.stage, study.participants.count()) == ("ready", 0)
    for _ in range(2):
        uploads.confirm(access, upload.pk, revision=upload.revision)
    upload.refresh_from_db()
    assert (upload.stage, upload.findings["added"], bytes(upload.content)) == ("imported", 1, b"")
    assert study.participants.count() == 1


def test_a_preview_that_was_replaced_cannot_be_confirmed(access, upload, study):
    uploads.check_again(access, upload.pk, Options(date_order="mdy"))
    with pytest.raises(Conflict, match="checked again"):
        uploads.confirm(access, upload.pk, revision=upload.revision)
    assert not study.participants.exists()


def test_a_file_that_would_now_change_what_its_preview_did_not_is_previewed_again(access, upload, study):
    meanwhile = make_participant(study, "B-002")
    uploads.confirm(access, upload.pk, revision=upload.revision)
    upload.refresh_from_db()
    assert (upload.stage, upload.findings["changed"]) == ("ready", 1)
    assert "changed since" in upload.findings["warnings"][0]
    assert study.participants.get().enrolled_on == meanwhile.enrolled_on


def test_an_upload_is_gone_after_a_day(access, upload, time):
    time.shift(timedelta(hours=23))
    uploads.purge()
    assert uploads.find_upload(access, upload.pk) == upload
    time.shift(timedelta(hours=2))
    uploads.purge()
    with pytest.raises(NotFound):
        uploads.find_upload(access, upload.pk)
