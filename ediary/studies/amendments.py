"""A study's protocols over time, so that an amendment leaves past days as they were."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from ediary.instruments import selectors as instruments
from ediary.instruments.models import Instrument
from ediary.studies.protocol import Diary, Protocol, VisitPlan

BEGINNING = datetime.min.replace(tzinfo=UTC)
END = datetime.max.replace(tzinfo=UTC)


class Term(NamedTuple):
    """A protocol, and when it was in force."""

    since: datetime
    until: datetime
    protocol: Protocol


class Amendments:
    def __init__(self, versions: Sequence[tuple[datetime | None, Protocol]]) -> None:
        """`versions` are in order, each with when it took effect. None replaces all that came before."""
        self._versions: list[tuple[datetime, Protocol]] = []
        for since, protocol in versions:
            if since is None:
                self._versions.clear()
            self._versions.append((since or BEGINNING, protocol))
        self.current = self._versions[-1][1]

    def at(self, moment: datetime) -> Protocol:
        return next(protocol for since, protocol in reversed(self._versions) if since <= moment)

    def terms(self) -> Iterator[Term]:
        ends = [since for since, _ in self._versions[1:]] + [END]
        for (since, protocol), until in zip(self._versions, ends, strict=True):
            yield Term(since, until, protocol)

    @cached_property
    def last_use(self) -> dict[str, Protocol]:
        """Every instrument that the study has used, with the latest protocol that has it."""
        found = dict.fromkeys(self.current.instrument_codes, self.current)
        for _, protocol in reversed(self._versions):
            for code in protocol.instrument_codes:
                found.setdefault(code, protocol)
        return found

    @cached_property
    def visits(self) -> dict[str, VisitPlan]:
        """Every visit that the study has had, as last planned, in order of day."""
        found = {visit.code: visit for _, protocol in self._versions for visit in protocol.visits}
        return dict(sorted(found.items(), key=lambda pair: pair[1].day))

    def diary_of(self, code: str) -> Diary | None:
        """The diary that an instrument was last part of; None for what is filled in at visits."""
        return self.last_use[code].diary_of.get(code)

    def instrument(self, code: str) -> Instrument:
        """The version of an instrument that the study last used."""
        return instrument_of(self.last_use[code], code)

    def versions(self, code: str) -> set[int]:
        """Every version of an instrument that the study has used."""
        choices = (protocol.instruments.get(code) for _, protocol in self._versions)
        return {choice.version for choice in choices if choice and choice.version}


def instrument_of(protocol: Protocol, code: str) -> Instrument:
    return instruments.instrument(code, protocol.instruments[code].version)
