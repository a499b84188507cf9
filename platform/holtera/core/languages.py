"""The languages that Holtera speaks."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import polib
from django.utils import translation
from django.utils.translation import trans_real

from holtera_analysis.core import messages

from .catalogues import CATALOGUES, MARKS, SCRIPTS, language_of, translations

ENGLISH = "en"
LANGUAGES = [(ENGLISH, "English"), ("uk", "Українська")]


@contextmanager
def in_language(code: str) -> Iterator[None]:
    """Make Django and every ``Message`` speak this language. The empty code means English."""
    language = _language(code) if code in MARKS else messages.ENGLISH
    with translation.override(language.code), messages.speaking(language):
        yield


def spoken_code() -> str:
    return messages.spoken_language().code


@cache
def _language(code: str) -> messages.Language:
    trans_real.translation(code).merge(translations(code))
    return language_of(code)


@cache
def script_catalogue(code: str) -> dict[str, list[str]]:
    """Give the forms of each message of the scripts, under its context and its English."""
    if code not in MARKS:
        return {}
    return {
        entry.msgid_with_context: list(entry.msgstr_plural.values()) or [entry.msgstr]
        for entry in polib.pofile(str(CATALOGUES / code / SCRIPTS)).translated_entries()
    }
