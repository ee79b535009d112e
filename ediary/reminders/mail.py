"""A reminder by email. A mail server's own words may quote the address, so only its code is kept."""

import smtplib
from contextlib import suppress

from django.core import mail

from ediary.reminders.message import Message, Outcome
from ediary.reminders.models import Status

#: How many emails are on their way at a time.
WIDTH = 4


def send(address: str, message: Message) -> Outcome:
    connection = mail.get_connection()
    try:
        try:
            connection.open()
        except OSError as error:
            return Outcome(Status.WAITING, f"The mail server could not be used ({type(error).__name__})")
        headers = {"Auto-Submitted": "auto-generated", "Content-Language": message.language}
        text = f"{message.body}\n\n{message.footer}\n"
        mail.EmailMessage(message.title, text, to=[address], headers=headers, connection=connection).send()
    except smtplib.SMTPRecipientsRefused as error:
        return _refused(next(iter(error.recipients.values()))[0])
    except smtplib.SMTPResponseException as error:
        return _refused(error.smtp_code)
    except OSError as error:
        return Outcome(Status.UNCONFIRMED, f"The mail server gave no answer ({type(error).__name__})")
    finally:
        with suppress(OSError):
            connection.close()
    return Outcome(Status.SENT)


def _refused(code: int) -> Outcome:
    return Outcome(Status.WAITING if 400 <= code < 500 else Status.FAILED, f"The mail server answered {code}")
