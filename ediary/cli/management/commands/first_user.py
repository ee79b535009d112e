from typing import Any

from ediary.cli import base
from ediary.core.errors import UserError
from ediary.staff.setup.first_user import first_user_link


class Command(base.Command):
    help = "Print the link that opens a new installation's first account."

    def handle(self, *args: Any, **options: Any) -> None:
        link = first_user_link()
        if link is None:
            raise UserError("There is a user already. `ediary add-user` adds another.")
        self.stdout.write(link)
