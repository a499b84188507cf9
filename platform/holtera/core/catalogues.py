"""The catalogues of translations, which need no server. They are read as written."""

import gettext
import io
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import polib

from holtera_analysis.core import messages

MARKS = {"uk": (",", "\N{NO-BREAK SPACE}")}
"""The decimal mark, and the mark between thousands."""
CATALOGUES = Path(__file__).parents[1] / "locale"
SERVER, SCRIPTS = "django.po", "scripts.po"


def translations(code: str) -> gettext.GNUTranslations:
    return gettext.GNUTranslations(io.BytesIO(_compiled(code)))


@cache
def language_of(code: str) -> messages.Language:
    return messages.Language(code, translations(code), *MARKS[code])


def in_every_language(text: str) -> Iterator[str]:
    """English comes first. This is for knowing a text again, whoever wrote it."""
    yield str.__str__(text)
    for code in MARKS:
        with messages.speaking(language_of(code)):
            translated = str(text)
        yield translated


@cache
def _compiled(code: str) -> bytes:
    return polib.pofile(str(CATALOGUES / code / SERVER)).to_binary()
