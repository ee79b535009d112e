"""The device routes' bodies. An entry's is here for the OpenAPI description: `diary.submission` is what checks it."""

from typing import Any

from rest_framework import serializers as s

from ediary.diary.models import Flag, Hold, Status


class ActivationSerializer(s.Serializer[Any]):
    code = s.CharField(min_length=1, max_length=100)


class DeviceTokenSerializer(s.Serializer[Any]):
    token = s.CharField()


class SubmissionSerializer(s.Serializer[Any]):
    instrument = s.CharField(max_length=100)
    version = s.IntegerField(min_value=1, max_value=1_000_000_000)
    language = s.CharField(max_length=100)
    time_zone = s.CharField(max_length=100, help_text="The phone's")
    started_at = s.DateTimeField(help_text="When the sitting began, by the phone's clock")
    completed_at = s.DateTimeField()
    sent_at = s.DateTimeField(help_text="Renewed with each try")
    answers = s.DictField(help_text="By item. A hidden item is absent, and a declined one is null")
    study = s.CharField(max_length=100, required=False, allow_null=True)
    subject = s.CharField(max_length=100, required=False, allow_null=True, help_text="Whose entry it is")
    visit = s.CharField(max_length=100, required=False, allow_null=True)
    wording = s.CharField(max_length=100, required=False, allow_null=True)
    last_contact = s.DateTimeField(
        required=False, allow_null=True, help_text="The latest server time seen before the sitting began"
    )


class ReceiptSerializer(s.Serializer[Any]):
    id = s.UUIDField(help_text="The entry's own, so that no other server's answer can pass for a receipt")
    status = s.ChoiceField(Status.values)
    date = s.DateField(help_text="The diary day")
    visit = s.CharField(allow_null=True)
    flags = s.ListField(child=s.ChoiceField(Flag.values))
    reason = s.ChoiceField(Hold.values, required=False, help_text="Why it is held")
    server_time = s.DateTimeField()


class SittingSerializer(s.Serializer[Any]):
    diary = s.CharField(allow_null=True)
    visit = s.CharField(allow_null=True)
    date = s.DateField()
    opens_at = s.DateTimeField()
    closes_at = s.DateTimeField()
    grace_ends_at = s.DateTimeField()
    paused = s.BooleanField(help_text="It can be filled in, but is not owed")
    instruments = s.ListField(child=s.CharField())
    done = s.ListField(child=s.CharField())


class ReminderSettingsSerializer(s.Serializer[Any]):
    push_key = s.CharField(allow_null=True, help_text="The `applicationServerKey`; null where push is off")
    push = s.BooleanField(help_text="Whether this device is subscribed")
    email = s.CharField(allow_null=True, help_text="Null where the installation sends no email")
    diaries = s.ListField(
        child=s.DictField(), help_text="Each one's `code`, `instruments`, first `time`, and `choices` for it"
    )


class ScheduleSerializer(s.Serializer[Any]):
    server_time = s.DateTimeField()
    valid_until = s.DateField(help_text="The last day that `sittings` covers")
    study = s.DictField()
    participant = s.IntegerField(help_text="Stays the same when the subject code is corrected")
    subject = s.CharField()
    site = s.DictField()
    time_zone = s.CharField()
    language = s.CharField()
    direction = s.ChoiceField(["ltr", "rtl"], help_text="Of `language`")
    languages = s.ListField(child=s.CharField())
    ended = s.BooleanField()
    sittings = SittingSerializer(many=True)
    instruments = s.DictField(help_text="By code: the `definition`, the `wording` and its `direction`")
    reminders = ReminderSettingsSerializer()


class TimeZoneSerializer(s.Serializer[Any]):
    time_zone = s.CharField(min_length=1, max_length=100)


class LanguageSerializer(s.Serializer[Any]):
    language = s.CharField(min_length=1, max_length=100)


class HandoverSerializer(s.Serializer[Any]):
    code = s.CharField()
    expires_at = s.DateTimeField()


class ReminderTimesSerializer(s.Serializer[Any]):
    times = s.DictField(
        child=s.CharField(min_length=1, max_length=100), help_text='A local "HH:MM", by diary code'
    )


class ReminderEmailSerializer(s.Serializer[Any]):
    email = s.CharField(max_length=254, allow_blank=True, help_text="Empty to remove it")


class SubscriptionKeysSerializer(s.Serializer[Any]):
    p256dh = s.CharField(min_length=1, max_length=200)
    auth = s.CharField(min_length=1, max_length=200)


class SubscriptionSerializer(s.Serializer[Any]):
    """A `PushSubscription`, as the browser writes it."""

    endpoint = s.CharField(min_length=1, max_length=2000)
    keys = SubscriptionKeysSerializer()
