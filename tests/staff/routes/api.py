from tests.staff.routes.table import ANYONE, EVERY_ROLE, Route

ROUTES = [
    Route("openapi", get=ANYONE),
    Route("api-weekly-scores", get=EVERY_ROLE, download=True),
    Route("api-visit-scores", get=EVERY_ROLE, download=True),
]
