from ediary.accounts.models import ApiToken, User
from ediary.core import clock
from ediary.core.digests import digest
from ediary.core.errors import NotFound
from ediary.core.text import storable


def user_by_email(email: str) -> User:
    try:
        return User.objects.get_by_natural_key(storable(email))
    except User.DoesNotExist:
        raise NotFound(f"There is no user {email}. `ediary add-user` creates one.") from None


def user_by_token(token: str) -> User | None:
    """The owner of an API token, unless it has expired or was revoked."""
    live = ApiToken.objects.filter(revoked_at=None, expires_at__gt=clock.now(), user__is_active=True)
    found = live.select_related("user").filter(digest=digest(token)).first()
    return found.user if found else None
