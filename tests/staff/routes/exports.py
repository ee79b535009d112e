from tests.staff.routes.table import ANALYSTS, Route

ROUTES = [
    Route("staff:exports", get=ANALYSTS),
    Route("staff:export-table", get=ANALYSTS, args=lambda world: {"table": "items"}, download=True),
]
