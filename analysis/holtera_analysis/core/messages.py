"""Messages for people: English text that keeps its values, so it can be said in another language.

A ``Message`` is a ``str`` that holds the English. That is what JSON, the database and ``+`` see.
``str()``, an f-string and a page's template give it in the language of ``speaking``.
"""

import json
import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from gettext import NullTranslations
from numbers import Integral, Real
from typing import Any, Self, SupportsIndex

from .phrases import PHRASES
from .phrases.forms import Word

Source = dict[str, Any]
"""What a message was made from, as JSON. ``docs/storage.md`` gives its forms."""
SPELLED = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
KEPT = 16_384
"""A day has thousands of pieces of evidence, and an edit leaves nearly all as they were."""


@dataclass(frozen=True)
class Language:
    code: str
    catalogue: NullTranslations
    decimal_mark: str = "."
    group_mark: str = ","


ENGLISH = Language("en", NullTranslations())
_spoken = ContextVar("language", default=ENGLISH)


@contextmanager
def speaking(language: Language) -> Iterator[None]:
    token = _spoken.set(language)
    try:
        yield
    finally:
        _spoken.reset(token)


def spoken_language() -> Language:
    return _spoken.get()


class Message(str):
    source: Source

    def __new__(cls, english: str, source: Source | None = None) -> Self:
        """Without a source, as in an older record, the whole text is looked up."""
        message = super().__new__(cls, english)
        message.source = source or {"fixed": str.__str__(english)}
        return message

    def __str__(self) -> str:
        language = _spoken.get()
        if language is ENGLISH:
            return self
        try:
            return _words(self.source, language)
        except (KeyError, IndexError, ValueError):
            # It was stored by a release that worded it otherwise.
            return str.__str__(self)

    @cached_property
    def entry(self) -> str:
        """The English and its source, as a member of a JSON object."""
        return f"{json.dumps(self)}:{json.dumps(self.source)}"

    def __format__(self, spec: str) -> str:
        return str.__format__(str(self), spec)

    def __mul__(self, times: SupportsIndex) -> str:
        """So ``message * condition`` is the message itself, or nothing."""
        return self if int(times) == 1 else str.__mul__(self, times)

    def __deepcopy__(self, _: object) -> Self:
        return self


def say(message: str, /, **values: object) -> Message:
    """Give a whole sentence or label, with named values as for ``str.format``."""
    return _made({"text": message}, values)


def say_in(context: str, message: str, /, **values: object) -> Message:
    """For a word that is translated differently in different places."""
    return _made({"text": message, "context": context}, values)


def say_n(singular: str, plural: str, n: int, /, **values: object) -> Message:
    """The message has ``{n}`` in figures, or ``{count}``, which English spells out under ten."""
    return _made({"text": singular, "plural": plural}, {**values, "n": int(n)})


@lru_cache(maxsize=KEPT, typed=True)
def coded(code: str, /, **values: object) -> Message:
    """Give one of the engine's ``PHRASES``. If it has a plural, ``n`` decides."""
    return _made({"code": code}, values)


def figure(value: float, spec: str = "") -> Message:
    """Give a number with the language's marks. ``spec`` is as for ``format``."""
    return _made({"number": _value(value), "format": spec}, {})


def joined(parts: Iterable[str], separator: str = " ") -> Message:
    """Join those that are not empty."""
    kept = [part for part in parts if part]
    source = {"parts": [_value(part) for part in kept], "separator": separator}
    return Message(separator.join(kept), source)


def capitalised(text: str) -> Message:
    return Message(_capital(text), {"capitalised": _value(text)})


@lru_cache(maxsize=KEPT, typed=True)
def facts(*parts: str) -> Message:
    """Join the parts of a piece of evidence that are not empty."""
    return joined(parts, "; ")


def each_of(parts: Iterable[str]) -> str:
    """Put "and" between each two."""
    return reduce(lambda first, second: coded("and", first=first, second=second), parts)


def with_stop(text: str) -> Message:
    return joined([text, "."], "")


def without_stop(text: str) -> Message:
    return Message(text.rstrip("."), {"without_stop": _value(text)})


def source_of(text: str) -> Source | None:
    return text.source if isinstance(text, Message) else None


def spoken(value: Any) -> Any:
    """Put every message in lists and dictionaries into the spoken language, as for JSON."""
    if isinstance(value, dict):
        return {key: spoken(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [spoken(each) for each in value]
    return str.__str__(str(value)) if isinstance(value, Message) else value


def _made(source: Source, values: dict[str, object]) -> Message:
    if values:
        source["values"] = {name: _value(value) for name, value in values.items()}
    # A stored message among the values has its English, even if its source is no longer known.
    english = {name: str.__str__(x) for name, x in values.items() if isinstance(x, Message)}
    return Message(_words(source, ENGLISH, english), source)


def _value(value: object) -> Any:
    if type(value) in {int, str}:
        return value
    if isinstance(value, Message):
        return value.source
    if isinstance(value, BaseException) and len(value.args) == 1:
        return _value(value.args[0])
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        return float(value) if math.isfinite(value) else {"number": str(value), "format": ""}
    return str(value)


@dataclass
class _Figure:
    value: float | str
    language: Language
    spec: str = ""

    def __format__(self, spec: str) -> str:
        value = float(self.value) if isinstance(self.value, str) else self.value
        text = format(value, spec or self.spec)
        if self.language is ENGLISH:
            return text
        marks = {".": self.language.decimal_mark, ",": self.language.group_mark}
        return text.translate(str.maketrans(marks))


def _words(source: Source | str, language: Language, known: dict[str, str] | None = None) -> str:
    if isinstance(source, str):
        return source
    if "parts" in source:
        return str(source["separator"]).join(_words(part, language) for part in source["parts"])
    if "capitalised" in source:
        return _capital(_words(source["capitalised"], language))
    if "without_stop" in source:
        return _words(source["without_stop"], language).rstrip(".")
    if "number" in source:
        return format(_Figure(source["number"], language), source["format"])
    if "fixed" in source:
        return source["fixed"] and language.catalogue.gettext(source["fixed"])
    given, known = source.get("values", {}), known or {}
    values = {
        name: known[name] if name in known else _shown(value, language)
        for name, value in given.items()
    }
    phrase = PHRASES[source["code"]] if "code" in source else source["text"]
    if isinstance(phrase, Word):
        return language.catalogue.pgettext(phrase.context, phrase.text)
    singular, plural = phrase if isinstance(phrase, tuple) else (phrase, source.get("plural"))
    if plural is not None:
        n = given["n"]
        values["n"] = _Figure(n, language, ",")
        values["count"] = SPELLED[n] if language is ENGLISH and 0 <= n < 10 else values["n"]
        return language.catalogue.ngettext(singular, plural, n).format_map(values)
    if "context" in source:
        return language.catalogue.pgettext(source["context"], singular).format_map(values)
    return language.catalogue.gettext(singular).format_map(values)


def _shown(value: Any, language: Language) -> object:
    if isinstance(value, str):
        return value
    if not isinstance(value, dict):
        return _Figure(value, language)
    if "number" in value:
        return _Figure(value["number"], language, value["format"])
    return _words(value, language)


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
