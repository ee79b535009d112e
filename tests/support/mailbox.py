"""A real SMTP receiver on loopback."""

import asyncio
import socket
from contextlib import contextmanager

from aiosmtpd.controller import Controller


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Mailbox:
    def __init__(self):
        self.port = free_port()
        self.recipients = []
        #: While set, a message is taken but its sender is left waiting for the answer.
        self.stalling = False

    async def handle_DATA(self, server, session, envelope):
        self.recipients += envelope.rcpt_tos
        while self.stalling:
            await asyncio.sleep(0.05)
        return "250 OK"


@contextmanager
def running_mailbox():
    mailbox = Mailbox()
    controller = Controller(mailbox, hostname="127.0.0.1", port=mailbox.port, ready_timeout=60)
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()
