from typing import Any

from django.conf import settings

from ediary.cli.management.commands import serve
from ediary.core.errors import UserError
from ediary.simulator.demo import prepare_demo


class Command(serve.Command):
    help = "The same as serve, with simulated studies and printed sign-ins."

    def handle(self, *args: Any, **options: Any) -> None:
        if settings.EDIARY_PRODUCTION:
            raise UserError(
                "The demo prints its passwords, so it does not run where EDIARY_URL is an https address."
            )
        demo = prepare_demo()
        lines = ["Be a patient (each link works once):"]
        lines += [
            f"  {diary} diary, subject {subject}: {url}" for diary, (subject, url) in demo.patients.items()
        ]
        lines += ["", f"Be staff, at {settings.EDIARY_URL}/staff/ with the password {demo.password}"]
        lines += [f"  {role}: {email}" for role, email in demo.staff.items()]
        self.serve("\n".join(lines))
