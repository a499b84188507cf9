"""The stored form of a summary or a headline: the English, with its codes and values beside it."""

import base64
import json
import zlib
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Self

from ..core.messages import Message, Source
from ..twelve_lead.findings import STATEMENTS

KEY = "sources.1"


def packed(summary: dict[str, Any]) -> dict[str, Any]:
    texts = (holder[key] for holder, key in _places(summary))
    entries = ",".join(text.entry for text in dict.fromkeys(filter(_has_source, texts)))
    table = zlib.compress(f"{{{entries}}}".encode(), 1)
    return summary | {KEY: base64.b64encode(table).decode()}


def restore(stored: dict[str, Any]) -> None:
    """Make its texts messages again. One that has no source is looked up whole."""
    table, made = _Table(stored.pop(KEY, "")), dict[str, Message]()
    for holder, key in _places(stored):
        if text := holder[key]:
            holder[key] = made.get(text) or made.setdefault(text, _Stored(text, table))


def _has_source(text: object) -> bool:
    return isinstance(text, Message) and "fixed" not in text.source


def _places(summary: dict[str, Any]) -> Iterator[tuple[Any, str | int]]:
    """Yield where each of the engine's texts is. What a physician typed is not among them."""
    for name in ("episodes", "rhythms", "findings"):
        yield from ((each, "evidence") for each in summary.get(name, ()))
    for finding in summary.get("findings", ()):
        if finding["code"] in STATEMENTS:
            yield finding, "text"
    yield from ((each, "text") for each in summary.get("cautions", ()))
    yield from ((summary["warnings"], at) for at in range(len(summary.get("warnings", ()))))
    yield from _places_in_parts(summary)


def _places_in_parts(part: dict[str, Any]) -> Iterator[tuple[Any, str]]:
    for name, value in part.items():
        if name in {"evidence", "reason"}:
            yield part, name
        elif isinstance(value, dict):
            yield from _places_in_parts(value)


class _Table:
    """It is unpacked only if a source is asked for, which most requests do not do."""

    def __init__(self, stored: str) -> None:
        self.stored = stored

    @cached_property
    def sources(self) -> dict[str, Source]:
        return json.loads(zlib.decompress(base64.b64decode(self.stored))) if self.stored else {}


class _Stored(Message):
    table: _Table

    def __new__(cls, english: str, table: _Table) -> Self:
        message = str.__new__(cls, english)
        message.table = table
        return message

    def __reduce__(self) -> tuple[type[Message], tuple[str, Source]]:
        return Message, (str.__str__(self), self.source)

    @cached_property
    def source(self) -> Source:  # type: ignore[override]
        return self.table.sources.get(self) or {"fixed": str.__str__(self)}
