"""What the patient reads: one wording of an instrument, in one language."""

import re
from collections.abc import Iterator
from typing import Annotated

from pydantic import AfterValidator, Field

from ediary.core.documents import Code, Document, Name, Text
from ediary.instruments.definition import Definition


def _check_language(tag: str) -> str:
    if not re.fullmatch(r"[a-z]{2,3}(-[A-Za-z0-9]{2,8}){0,2}", tag):
        raise ValueError('must be a language tag that starts in lower case, such as "es" or "pt-BR"')
    return tag


Language = Annotated[str, AfterValidator(_check_language)]


class ItemText(Document):
    text: Text = ""
    help: Text = ""
    #: Labels by answer code, where this item's differ from its scale's.
    answers: dict[str, Text] = {}


class WordingText(Document):
    name: Code
    language: Language
    #: Whether this is the owner's validated text.
    official: bool = False
    title: Text = ""
    introduction: Text = ""
    copyright: Text = ""
    recall: dict[Name, Text] = {}
    #: For each scale, labels by answer code.
    scales: dict[Name, dict[str, Text]] = {}
    items: dict[Name, ItemText] = {}

    def answer_labels(self, definition: Definition, code: str) -> dict[int, str]:
        item = definition.item[code]
        labels = self.scales.get(item.scale or "", {}) | self.items.get(code, ItemText()).answers
        return {answer.code: labels.get(str(answer.code), "") for answer in definition.answers(item)}

    def faults(self, definition: Definition) -> list[str]:
        """Every gap, and every text for something that the instrument does not have."""
        return list(dict.fromkeys([*self._gaps(definition), *self._strays(definition)]))

    def _gaps(self, definition: Definition) -> Iterator[str]:
        if not self.title.strip():
            yield "title: has no text"
        for item in definition.items:
            if item.recall and not self.recall.get(item.recall, "").strip():
                yield f"recall.{item.recall}: has no text"
            if not self.items.get(item.code, ItemText()).text.strip():
                yield f"items.{item.code}: has no text"
            for code, label in self.answer_labels(definition, item.code).items():
                if not label.strip():
                    yield f"scales.{item.scale}.{code}: has no text"

    def _strays(self, definition: Definition) -> Iterator[str]:
        for key in sorted(self.recall.keys() - definition.recall):
            yield f"recall.{key}: the instrument has no such recall period"
        for name, labels in self.scales.items():
            for code in sorted(labels.keys() - {str(a.code) for a in definition.scales.get(name, [])}):
                yield f"scales.{name}.{code}: the instrument has no such answer"
        for name, text in self.items.items():
            if name not in definition.item:
                yield f"items.{name}: the instrument has no such item"
            for code in sorted(text.answers.keys() - set(map(str, definition.answer_scores.get(name, [])))):
                yield f"items.{name}.answers.{code}: the item has no such answer"


class WordingFile(WordingText):
    """A wording in a file of its own, which says what it is the wording of."""

    instrument: Name
    version: int = Field(ge=1, le=1_000_000_000)
