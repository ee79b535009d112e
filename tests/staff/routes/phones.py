from tests.staff.routes.compliance import CARERS
from tests.staff.routes.table import READERS, SITE_STAFF, of_participant

ROUTES = [
    of_participant("staff:phones", get=READERS),
    of_participant("staff:phone-code", get=CARERS, post=CARERS),
    of_participant("staff:phone-codes-cancel", get=CARERS, post=CARERS),
    of_participant(
        "staff:reminder-email", get=SITE_STAFF, post=SITE_STAFF, data=lambda world: {"email": "a@example.org"}
    ),
    of_participant(
        "staff:phone-revoke",
        lambda world: {"device": world.phone.device.pk},
        get=CARERS,
        post=CARERS,
        data=lambda world: {"reason": "Lost"},
    ),
]
