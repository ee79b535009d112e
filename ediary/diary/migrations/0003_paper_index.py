from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("diary", "0002_passed_on_entries"),
        ("instruments", "0001_initial"),
        ("studies", "0002_stale_instrument"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(
                condition=models.Q(("source", "paper")), fields=["participant"], name="paper_entries"
            ),
        ),
    ]
