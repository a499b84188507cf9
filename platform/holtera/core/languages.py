"""The languages that Holtera speaks. Catalogues are read as written, so none is compiled."""

import gettext
import io
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import polib
from django.utils import translation
from django.utils.translation import trans_real

from holtera_analysis.core import messages

ENGLISH = "en"
LANGUAGES = [(ENGLISH, "English"), ("uk", "Українська")]
MARKS = {"uk": (",", "\N{NO-BREAK SPACE}")}
"""The decimal mark, and the mark between thousands."""
CATALOGUES = Path(__file__).parents[1] / "locale"
SCRIPTS = "scripts.po"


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
    whole = polib.POFile()
    for path in sorted((CATALOGUES / code).glob("*.po")):
        if not path.name.endswith(SCRIPTS):
            part = polib.pofile(str(path))
            whole.metadata = part.metadata
            whole.extend(part)
    compiled = whole.to_binary()
    trans_real.translation(code).merge(gettext.GNUTranslations(io.BytesIO(compiled)))
    return messages.Language(code, gettext.GNUTranslations(io.BytesIO(compiled)), *MARKS[code])


@cache
def script_catalogue(code: str) -> dict[str, list[str]]:
    """Give the forms of each message of the scripts, under its context and its English."""
    if code not in MARKS:
        return {}
    return {
        entry.msgid_with_context: list(entry.msgstr_plural.values()) or [entry.msgstr]
        for path in sorted((CATALOGUES / code).glob(f"*{SCRIPTS}"))
        for entry in polib.pofile(str(path)).translated_entries()
    }
