"""An event in words."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

TITLES = {
    "audit.exported": "Audit trail exported",
    "device.activated": "Phone activated",
    "device.code_issued": "Activation code issued",
    "device.codes_cancelled": "Activation codes cancelled",
    "device.revoked": "Phone revoked",
    "entry.accepted": "Held entry accepted",
    "entry.dismissed": "Held entry dismissed",
    "entry.refused": "Sending refused",
    "entry.struck": "Entry struck out",
    "invitation.link_shown": "Invitation link shown",
    "participant.corrected": "Enrolment corrected",
    "participant.pause_removed": "Pause removed",
    "participant.zone_changed": "Time zone changed",
    "refusal.closed": "Refused sending dealt with",
    "reminders.email_removed": "Email reminders turned off",
    "reminders.email_set": "Email reminders turned on",
    "reminders.push_off": "Push reminders turned off",
    "reminders.push_on": "Push reminders turned on",
    "reminders.times_set": "Reminder times set",
    "signature.made": "Data signed",
    "signature.refused": "Wrong password at signing",
    "token.issued": "API token made",
    "token.revoked": "API token revoked",
    "user.created": "Account created",
    "user.disabled": "Account disabled",
    "user.enabled": "Account enabled",
    "user.locked_out": "Locked out",
    "user.oidc_linked": "Linked to the sign-in service",
    "user.oidc_unlinked": "Unlinked from the sign-in service",
    "user.password_link_requested": "Password link requested",
    "user.password_set": "Password set",
    "user.password_withdrawn": "Password withdrawn",
    "user.recovery_codes_renewed": "Recovery codes renewed",
    "user.renamed": "Name changed",
    "user.sign_in_failed": "Sign-in failed",
    "user.sign_in_refused": "Sign-in refused",
    "user.signed_in": "Signed in",
    "user.signed_out": "Signed out",
    "user.timed_out": "Timed out",
    "user.totp_added": "Authenticator app added",
    "user.totp_removed": "Authenticator app removed",
    "user.unlocked": "Lock-out lifted",
}
#: Details that only a program can use.
_SEALS = {"digest", "manifest", "sha256"}


class Description(NamedTuple):
    title: str
    #: Each a label and its value.
    facts: list[tuple[str, str]]
    #: Each a label, the old value and the new.
    changes: list[tuple[str, str, str]]


def describe(action: str, details: Any, *, omit: Collection[str] = ()) -> Description:
    """An action with no title of its own is spelled out, so that no event is ever left unshown."""
    title = TITLES.get(action) or _words(action.replace(".", " ")).capitalize()
    rest = dict(details) if isinstance(details, dict) else {"details": details}
    changes: list[tuple[str, str, str]] = []
    if _are_tables(rest, "old", "new"):
        changes += _changes(rest.pop("old"), rest.pop("new"), answers=action == "entry.corrected")
    elif _are_tables(rest, "new") or _are_tables(rest, "old"):
        rest = rest.pop("new" if _are_tables(rest, "new") else "old") | rest
    if _are_tables(rest, "before"):
        before = rest.pop("before")
        moved = [key for key in before if before[key] != rest.get(key)]
        changes += [(key, _shown(before[key]), _shown(rest.pop(key, None))) for key in moved]
    facts = [
        (_words(key), _shown(value))
        for key, value in sorted(rest.items())
        if key not in _SEALS and key not in omit and value not in (None, "", [], {})
    ]
    return Description(title, facts, changes)


def _are_tables(details: Mapping[str, Any], *keys: str) -> bool:
    return all(isinstance(details.get(key), dict) for key in keys)


def _changes(
    old: Mapping[str, Any], new: Mapping[str, Any], *, answers: bool
) -> Iterator[tuple[str, str, str]]:
    def value(table: Mapping[str, Any], key: str) -> str:
        if answers and table.get(key) is None:
            return "declined" if key in table else "skipped"
        return _shown(table.get(key))

    for key in {**old, **new}:
        yield key if answers else _words(key), value(old, key), value(new, key)


def _shown(value: Any) -> str:
    if value in (None, "", [], {}):
        return "none"
    if isinstance(value, dict):
        return ", ".join(f"{_words(key)} {_shown(inner)}" for key, inner in value.items())
    if isinstance(value, list):
        return ", ".join(map(_shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = str(value)
    is_time = len(text) >= 25 and text[10] == "T" and text.endswith("+00:00")
    return f"{text[:10]} {text[11:16]} UTC" if is_time else text


def _words(name: str) -> str:
    return name.replace("_", " ")
