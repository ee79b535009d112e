from tests.staff.routes.table import READERS, Route

ROUTES = [
    Route("staff:compliance", get=READERS),
]
