from typing import Any

from django.db import migrations

from ediary.reminders.models import new_private_pem


def make_key(apps: Any, schema_editor: Any) -> None:
    apps.get_model("reminders", "PushKey").objects.get_or_create(id=1, defaults={"private_pem": new_private_pem})


class Migration(migrations.Migration):
    dependencies = [("reminders", "0001_initial")]
    operations = [migrations.RunPython(make_key, migrations.RunPython.noop)]
