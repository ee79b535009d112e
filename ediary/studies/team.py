"""Staff: their accounts, roles and API tokens."""

from datetime import timedelta

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from ediary.accounts.models import ApiToken, User
from ediary.audit import trail as audit
from ediary.core import clock
from ediary.core.digests import digest, new_token
from ediary.core.errors import Denied, UserError
from ediary.studies.access import SITE_ROLES, STUDY_ROLES, Actor, Permission, require
from ediary.studies.models import Membership, Role, Site, Study

TOKEN_DAYS = 90
_LONGEST_TOKEN_DAYS = 730


@transaction.atomic
def grant_role(study: Study, email: str, role: str, site: Site | None = None, *, by: Actor) -> Membership:
    """Give someone a role. A new user has no password until they follow the link that sets one."""
    require(by, Permission.MANAGE_STUDY, study)
    if role not in Role.values:
        raise UserError(f"There is no role {role}; the roles are {', '.join(Role.values)}.", field="role")
    if role in SITE_ROLES and site is None:
        raise UserError(f"The role {role} is for one site. Say which.", field="site")
    if role in STUDY_ROLES and site:
        raise UserError(f"The role {role} is for the whole study, so it takes no site.", field="site")
    if site and site.study_id != study.pk:
        raise UserError(f"{study.code} has no such site.", field="site")
    user = _find_or_create(email, by=by)
    if user.is_demo and not study.simulated:
        raise UserError(
            f"{user.email} has a published password, so it can have roles in simulated studies only."
        )
    membership, created = Membership.objects.get_or_create(user=user, study=study, role=role, site=site)
    if created:
        audit.record(study.trail, "role.granted", by=by, user=user.email, role=role, site=site and site.code)
    return membership


def _find_or_create(email: str, *, by: Actor) -> User:
    email = email.strip().lower()
    try:
        validate_email(email)
    except ValidationError:
        raise UserError(f"{email!r} is not an email address.", field="email") from None
    user = User.objects.filter(email=email).first()
    if user is None:
        user = User(email=email)
        user.set_unusable_password()
        user.save()
        audit.record(audit.SYSTEM, "user.created", by=by, user=email)
    return user


@transaction.atomic
def issue_token(user: User, *, by: Actor, name: str = "", days: int = TOKEN_DAYS) -> str:
    """A new API token, which acts with the user's roles. It cannot be shown again."""
    if isinstance(by, User) and by != user:
        raise Denied("You can make tokens only for yourself.")
    if not 1 <= days <= _LONGEST_TOKEN_DAYS:
        raise UserError(f"A token lasts from 1 to {_LONGEST_TOKEN_DAYS} days.", field="days")
    token = new_token("eds")
    row = ApiToken.objects.create(
        user=user, name=name, digest=digest(token), expires_at=clock.now() + timedelta(days=days)
    )
    audit.record(audit.SYSTEM, "token.issued", by=by, user=user.email, token=row.pk, expires=row.expires_at)
    return token
