from typing import Any

from django.core.management.commands import migrate

from ediary.instruments.services import install_library


class Command(migrate.Command):
    help = "Bring the database up to this version of eDiary."

    def handle(self, *args: Any, **options: Any) -> None:
        super().handle(*args, **options)
        if not any(options[name] for name in ("app_label", "plan", "check_unapplied", "fake")):
            install_library()
