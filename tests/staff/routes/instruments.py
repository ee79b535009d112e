from tests.staff.routes.table import EVERY_ROLE, Route


def _of_pgic(name, **more):
    return Route(name, get=EVERY_ROLE, args=lambda world: {"instrument": "pgic", "version": 1}, **more)


ROUTES = [
    Route("staff:instruments", get=EVERY_ROLE),
    _of_pgic("staff:instrument"),
    _of_pgic("staff:instrument-preview"),
    _of_pgic("staff:instrument-preview-scores", query=lambda world: {"answers": '{"change": 4}'}),
]
