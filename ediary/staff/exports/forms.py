from typing import Any

from django import forms

from ediary.exports.order import FORMATS, SKIPPED, Order
from ediary.staff.forms import DateField
from ediary.studies.models import Study


class ExportForm(forms.Form):
    format = forms.ChoiceField(choices=FORMATS.items(), initial=Order.format, widget=forms.RadioSelect)
    skipped = forms.ChoiceField(
        label="In QS, an item that the skip logic hid is",
        choices=SKIPPED.items(),
        initial=Order.skipped,
        widget=forms.RadioSelect,
        required=False,
    )
    sites = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple, required=False)
    instruments = forms.MultipleChoiceField(widget=forms.CheckboxSelectMultiple, required=False)
    first = DateField(label="First diary day", required=False)
    last = DateField(label="Last diary day", required=False)

    def __init__(self, study: Study, *args: Any) -> None:
        super().__init__(*args)
        amendments = study.amendments
        choices = {
            "sites": [(site.code, f"{site.code} {site.name}") for site in study.sites.order_by("code")],
            "instruments": [
                (code, amendments.instrument(code).definition.title) for code in amendments.last_use
            ],
        }
        for name, own in choices.items():
            self.fields[name].choices = own  # type: ignore[attr-defined]

    def clean_skipped(self) -> str:
        """The choice is out of sight for the other formats."""
        is_offered = self.cleaned_data.get("format") == "cdisc"
        return (is_offered and self.cleaned_data["skipped"]) or Order.skipped

    @property
    def is_narrowed(self) -> bool:
        return any(self[name].value() for name in ("sites", "instruments", "first", "last"))
