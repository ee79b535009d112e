from ediary.accounts.models import User
from ediary.core.errors import NotFound
from ediary.core.text import storable


def user_by_email(email: str) -> User:
    try:
        return User.objects.get_by_natural_key(storable(email))
    except User.DoesNotExist:
        raise NotFound(f"There is no user {email}. `ediary add-user` creates one.") from None
