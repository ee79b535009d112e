"""The query strings of the pages that list participants."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render

from ediary.staff.views import StaffRequest
from ediary.studies.access import Permission
from ediary.studies.models import Participant

ROWS_A_PAGE = 50


class SiteFilter(forms.Form):
    """A field at fault is shown with its error, and narrows nothing."""

    site = forms.ChoiceField(required=False)

    def __init__(self, request: StaffRequest) -> None:
        super().__init__(request.GET)
        self.request = request
        self.sites = {site.pk: site for site in request.access.sites(Permission.VIEW_PARTICIPANTS)}
        self.offer(
            "site", [("", "All sites"), *((s.code, f"{s.code} {s.name}") for s in self.sites.values())]
        )
        if len(self.sites) == 1:
            self.fields["site"].widget = forms.HiddenInput()

    def offer(self, name: str, choices: list[tuple[str, str]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices

    def chosen(self, name: str) -> Any:
        self.is_valid()
        return self.cleaned_data.get(name)

    def participants(self) -> QuerySet[Participant]:
        sites = [pk for pk, site in self.sites.items() if self.chosen("site") in (site.code, "", None)]
        return self.request.access.study.participants.filter(site__in=sites)

    def page(self, template: str, context: dict[str, Any]) -> HttpResponse:
        context |= {"filters": self, "several_sites": len(self.sites) > 1}
        return render(self.request, template, context, status=200 if self.is_valid() else 400)
