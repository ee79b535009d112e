"""What the staff's forms share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms

from ediary.core.errors import Denied, InvalidAnswers, UserError


class DateField(forms.DateField):
    widget = forms.DateInput(format="%Y-%m-%d", attrs={"type": "date"})

    def __init__(self, **options: Any) -> None:
        super().__init__(input_formats=["%Y-%m-%d"], **options)


class ReasonField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        defaults: dict[str, Any] = {
            "label": "Reason",
            "help_text": "It goes into the audit trail. Leave out names.",
            "max_length": 2000,
        }
        super().__init__(widget=forms.Textarea(attrs={"rows": 3}), **(defaults | options))


@contextmanager
def errors_into(form: forms.BaseForm) -> Iterator[None]:
    """Show a service's complaint on the form, beside its field where it has one, and keep what was typed."""
    try:
        yield
    except Denied:
        raise
    except UserError as error:
        causes = (
            error.items.items() if isinstance(error, InvalidAnswers) else [(error.field or "", error.message)]
        )
        for field, cause in causes:
            form.add_error(field if field in form.fields else None, cause)
