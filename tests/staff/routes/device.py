import uuid

from ediary.diary.devices import issue_code
from tests.staff.routes.table import ANYONE, DEVICE, Route
from tests.support.cast import entry_body

ROUTES = [
    Route(
        "device-activate",
        post=ANYONE,
        data=lambda world: {"code": issue_code(world.participant, by=None).code},
    ),
    Route("device-schedule", get=DEVICE),
    Route(
        "device-entry", put=DEVICE, args=lambda world: {"uuid": uuid.uuid4()}, data=lambda world: entry_body()
    ),
]
