from typing import Any

from allauth.account.auth_backends import AuthenticationBackend


class Backend(AuthenticationBackend):
    def user_can_authenticate(self, user: Any) -> bool:
        """Asked at sign-in and with every request, so a session ends as soon as its account does."""
        return bool(user.is_admitted)
