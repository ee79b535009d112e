"""Whose row it is. Subject codes are text: 001017 and 1017 are two people."""

from collections.abc import Collection, Iterable

from analytics.tables import CellError, Row, fold, quote
from ediary.imports.cells import same_number, unguarded, zeros_hint
from ediary.imports.options import Run
from ediary.imports.sheet import Sheet
from ediary.studies.access import Permission
from ediary.studies.models import Participant

_TWINS_SHOWN = 5


class Subjects:
    """The participants at the user's sites. One at another site is no more known than one who does not exist."""

    def __init__(self, run: Run, sheet: Sheet, permission: Permission) -> None:
        self._sheet = sheet
        sites = list(run.sites(permission))
        own = run.study.participants.filter(site__in=sites).select_related("site").order_by("pk")
        self.known = {participant.subject: participant for participant in own}
        #: The present code, by each code that was corrected.
        self.corrected = {old: p.subject for p in self.known.values() for old in p.former_subjects}
        self._where = "the study" if len(sites) == run.study.sites.count() else "your site"
        self._by_number = {same_number(subject): subject for subject in self.known}
        self._by_case = {fold(subject): subject for subject in self.known}
        in_file = {sheet.text(row, "subject") for row in sheet.table.rows}
        self._twins = _stripped_twins(self.known, in_file)
        sheet.warnings += [
            f"The file has {short} and not {padded}, who is enrolled. They count as two people, "
            f"but {zeros_hint(padded)}."
            for short, padded in list(self._twins.items())[:_TWINS_SHOWN]
        ]

    def of(self, row: Row) -> Participant | None:
        """None where the row names nobody, which is noted. A `site` column must agree with the record."""
        participant = self._sheet.read(row, "subject", self._find, required=True)
        site = self._sheet.text(row, "site")
        if participant and site and fold(site) != fold(participant.site.code):
            cause = f"{participant.subject} is at site {participant.site.code}, not {quote(site)}"
            self._sheet.fault(row, "site", cause)
        return participant

    def doubt(self, participant: Participant) -> str:
        """To add to a fault that two people under one code would explain."""
        twin = self._twins.get(participant.subject)
        return f" ({zeros_hint(twin)})" if twin else ""

    def _find(self, text: str) -> Participant:
        subject = unguarded(text)
        if subject in self.known:
            return self.known[subject]
        if subject in self.corrected:
            hint = f"; that code was corrected to {self.corrected[subject]}"
        elif twin := self._by_number.get(same_number(subject)):
            hint = f"; {zeros_hint(twin)}"
        elif twin := self._by_case.get(fold(subject)):
            hint = f" (did you mean {twin}?)"
        else:
            hint = ""
        raise CellError(f"{self._where} has no participant {quote(subject)}{hint}")


def _stripped_twins(enrolled: Iterable[str], in_file: Collection[str]) -> dict[str, str]:
    """The codes of the file that are an enrolled one less its leading zeros, unless the file has kept any."""
    if any(code != code.lstrip("0") and code.isdecimal() for code in in_file):
        return {}
    padded = (code for code in enrolled if code.startswith("0") and code.isdecimal())
    return {same_number(code): code for code in padded if same_number(code) in in_file}
