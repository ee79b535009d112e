from django import forms
from django.http import QueryDict

from ediary.reports.planning import choices
from ediary.studies.models import Study
from ediary.studies.report_settings import MOST_SEED

#: No instrument's code looks like this.
WHOLE_STUDY = "*"


class ReportForm(forms.Form):
    instrument = forms.ChoiceField(label="Instrument")
    seed = forms.IntegerField(
        label="Seed",
        help_text="It decides the split into halves, where the plan has one.",
        min_value=0,
        max_value=MOST_SEED,
        required=False,
    )

    def __init__(self, study: Study, data: QueryDict | None) -> None:
        super().__init__(data, initial={"seed": study.protocol.report.seed})
        self.offered = choices(study)
        main = [(one.code, one.title) for one in self.offered if one.by_default]
        others = [(one.code, one.title) for one in self.offered if not one.by_default]
        whole = [(WHOLE_STUDY, "All of these in one report")] * (len(main) > 1)
        groups = [("The study's instruments", main + whole), ("Its other measures", others)]
        self.fields["instrument"].choices = [group for group in groups if group[1]]  # type: ignore[attr-defined]

    @property
    def instrument_code(self) -> str | None:
        code: str = self.cleaned_data["instrument"]
        return None if code == WHOLE_STUDY else code
