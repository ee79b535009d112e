"""The API."""

import ediary

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["ediary.api.authentication.StaffAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": ["ediary.api.parsing.BoundedJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "ediary.api.parsing.IgnoreAccept",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "ediary.api.errors.handle",
}

SPECTACULAR_SETTINGS = {
    "TITLE": "eDiary",
    "DESCRIPTION": "Every error has a stable `code`, and a `message` that a person can act on.",
    "VERSION": ediary.__version__,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "SCHEMA_PATH_PREFIX": "/api/v1",
}
