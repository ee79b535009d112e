"""Bearer tokens. A staff token opens no device route, nor the other way round."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request

from ediary.accounts.models import User
from ediary.accounts.tokens import use_token


def bearer_token(request: Request) -> str | None:
    scheme, _, token = request.META.get("HTTP_AUTHORIZATION", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


class StaffAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, None]:
        user = use_token(bearer_token(request) or "")
        if user is None:
            raise AuthenticationFailed(
                "Send a staff token that has not expired or been revoked, as `Authorization: Bearer TOKEN`.",
                "not_authenticated",
            )
        return user, None

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class _StaffScheme(OpenApiAuthenticationExtension):
    target_class = StaffAuthentication
    name = "staffToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "From `ediary token`, or the account page"}
