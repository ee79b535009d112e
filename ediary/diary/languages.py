"""The language in which a participant is addressed."""

import gettext
from functools import cache

from django.conf import settings
from django.utils.translation import to_locale

from ediary.studies.models import Participant


def language_of(participant: Participant) -> str:
    return participant.language or participant.study.protocol.languages[0]


def direction_of(language: str) -> str:
    return "rtl" if language.split("-")[0] in settings.LANGUAGES_BIDI else "ltr"


@cache
def translated_or_english(language: str) -> str:
    """`language` if our own text has been translated into it. Django alone would translate only the dates."""
    found = any(gettext.find("django", folder, [to_locale(language)]) for folder in settings.LOCALE_PATHS)
    return language if found or language.startswith("en-") else settings.LANGUAGE_CODE
