from tests.staff.routes.table import ANYONE, Route

ROUTES = [
    Route("account_login", get=ANYONE, post=ANYONE),
    Route("account_logout", get=ANYONE, post=ANYONE),
    Route("account_inactive", get=ANYONE),
    Route("account_reset_password", get=ANYONE, post=ANYONE),
    Route("account_reset_password_done", get=ANYONE),
    Route("account_reset_password_from_key_done", get=ANYONE),
    Route(
        "account_reset_password_from_key",
        get=ANYONE,
        post=ANYONE,
        args=lambda world: {"uidb36": "1", "key": "x"},
    ),
]
