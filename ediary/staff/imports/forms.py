from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict

from analytics.tables import TABLE_BYTES
from ediary.imports.columns import Kind
from ediary.imports.models import Upload
from ediary.imports.options import Options
from ediary.staff.forms import ReasonField

_LIMIT = f"{TABLE_BYTES >> 20} MB"


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label="What the file holds")
    file = forms.FileField(
        label="File",
        help_text=f"CSV, TSV or Excel (xlsx), up to {_LIMIT}.",
        widget=forms.FileInput(attrs={"accept": ".csv,.tsv,.txt,.xlsx"}),
    )

    def __init__(self, kinds: list[Kind], *args: Any) -> None:
        super().__init__(*args)
        choices = [("", "Choose"), *((kind.code, kind.title) for kind in kinds)]
        self.fields["kind"].choices = choices  # type: ignore[attr-defined]

    def clean_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["file"]
        if (file.size or 0) > TABLE_BYTES:
            raise forms.ValidationError(f"The file is larger than the limit of {_LIMIT}. Split it.")
        return file


class ReadingForm(forms.Form):
    """What a file cannot say about itself. It asks only what a check has asked for."""

    date_order = forms.ChoiceField(
        label="03/04/2026 in this file is",
        choices=[
            ("dmy", "3 April 2026: the day comes first"),
            ("mdy", "4 March 2026: the month comes first"),
        ],
        widget=forms.RadioSelect,
    )
    answers_as = forms.ChoiceField(
        label="The answers in this file are",
        choices=[("codes", "Codes"), ("labels", "Labels, as the patient reads them")],
        widget=forms.RadioSelect,
    )
    ignore_columns = forms.MultipleChoiceField(
        label="Columns to leave out",
        help_text="Nothing in a column that is left out is imported. If a name is misspelt, mend the file instead.",
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )

    def __init__(self, upload: Upload, data: QueryDict | None = None) -> None:
        super().__init__(data, initial=upload.options)
        columns = [*upload.options.get("ignore_columns", ()), *upload.findings.get("unknown_columns", ())]
        self.fields["ignore_columns"].choices = [(c, c) for c in dict.fromkeys(columns)]  # type: ignore[attr-defined]
        asked = {upload.findings.get("needs"), "ignore_columns" if columns else None}
        self.fields = {
            name: f for name, f in self.fields.items() if name in asked or upload.options.get(name)
        }

    def options(self) -> Options:
        return Options(**self.cleaned_data)


class ConfirmForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    reason = ReasonField(label="Why these records change")

    def __init__(self, upload: Upload, data: QueryDict | None = None) -> None:
        super().__init__(data, initial={"revision": upload.revision})
        if not upload.findings.get("changed"):
            del self.fields["reason"]
