from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.db import models

from ediary.core import clock
from ediary.diary.models import Device
from ediary.studies.models import Participant


class Preference(models.Model):
    """How a participant is reminded. One without this row is never looked at."""

    participant = models.OneToOneField(Participant, models.PROTECT, primary_key=True, related_name="+")
    #: Stays with the site: it must reach no export, log or audit event.
    email = models.TextField(default="")
    #: The local time of the first reminder, "HH:MM" by diary code, where it is not the window's opening.
    times = models.JSONField(default=dict)
    #: When the sweep next works out this participant's reminders.
    check_at = models.DateTimeField(db_index=True, default=clock.now)


class Subscription(models.Model):
    """Where a browser's push service takes messages for it."""

    device = models.OneToOneField(Device, models.PROTECT, primary_key=True, related_name="+")
    endpoint = models.TextField(unique=True)
    p256dh = models.TextField()
    auth = models.TextField()


def new_private_pem() -> str:
    key = ec.generate_private_key(ec.SECP256R1())
    pem = key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return pem.decode()


class PushKey(models.Model):
    """The installation's one VAPID key. Every subscription is bound to it, so it is kept where backups reach."""

    id = models.SmallIntegerField(primary_key=True)
    private_pem = models.TextField()


class Kind(models.TextChoices):
    FIRST = "first", "First"
    LAST = "last", "Before closing"


class Channel(models.TextChoices):
    PUSH = "push", "Push"
    EMAIL = "email", "Email"


class Status(models.TextChoices):
    WAITING = "waiting", "Waiting"
    #: Set before sending, so it stays if the worker is killed or no answer comes.
    UNCONFIRMED = "unconfirmed", "Not confirmed"
    SENT = "sent", "Sent"
    FAILED = "failed", "Failed"
    GONE = "gone", "The phone no longer takes reminders"


class Reminder(models.Model):
    """One message to one address: first the work to be done, then the site's log of it."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+", db_index=False)
    diary = models.TextField()
    date = models.DateField()
    kind = models.TextField(choices=Kind.choices)
    channel = models.TextField(choices=Channel.choices)
    #: None for an email.
    device = models.ForeignKey(Device, models.PROTECT, null=True, related_name="+", db_index=False)
    status = models.TextField(choices=Status.choices, default=Status.WAITING)
    #: When it is to be tried while it is waiting, and afterwards when it was.
    at = models.DateTimeField()
    tries = models.SmallIntegerField(default=0)
    #: What went wrong. It never names the address.
    detail = models.TextField(default="")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_row_per_reminder",
                fields=["participant", "date", "diary", "kind", "channel", "device"],
                nulls_distinct=False,
            )
        ]
        indexes = [
            models.Index(name="waiting_reminders", fields=["at"], condition=models.Q(status="waiting"))
        ]
