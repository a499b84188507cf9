"""Bring an edited conclusion up to date with findings that have changed since it was drafted."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches

from holtera.core.catalogues import in_every_language
from holtera_analysis.core.messages import say, spoken

ALIKE = 0.6
"""A changed line is the new form of an old one if this much of the two is the same."""


@dataclass(frozen=True)
class Redrafted:
    text: str
    basis: str
    """The drafted lines that the text now rests on."""
    outdated: list[str]
    """Changes that could not be made, since their line was reworded or removed."""


def redraft(text: str, basis: str, current: str) -> Redrafted:
    """Update each drafted line that the reviewer has left unchanged.

    An untouched draft is made anew in the spoken language. An edited one keeps its own language.
    """
    said = spoken(current)
    if text in {"", basis}:
        return Redrafted(said, said, [])
    if not basis or basis == said:
        return Redrafted(text, said, [])
    current = max(
        in_every_language(current),
        key=lambda each: SequenceMatcher(None, basis, each).quick_ratio(),
    )
    kept, outdated, previous = [], [], ""
    for old, new in _paired(basis.splitlines(), current.splitlines()):
        changed = text if old == new else _changed(text, old, new, previous)
        if changed is None:
            outdated.append(new or say("No longer so: {line}", line=old))
        kept.append(old if changed is None else new)
        text = text if changed is None else changed
        previous = new if new and _found(text, new) else previous
    return Redrafted(text, "\n".join(filter(None, kept)), outdated)


def _paired(before: list[str], after: list[str]) -> Iterator[tuple[str | None, str | None]]:
    """Pair each line with its earlier form, which is found by likeness and so in any language."""
    gone = [line for line in before if line not in after]
    for line in after:
        if line in before:
            yield line, line
        elif alike := get_close_matches(line, gone, 1, ALIKE):
            gone.remove(alike[0])
            yield alike[0], line
        else:
            yield None, line
    yield from ((line, None) for line in gone)


def _found(text: str, line: str) -> re.Match[str] | None:
    return re.search(rf"(?m)^{re.escape(line)}", text)


def _changed(text: str, old: str | None, new: str | None, previous: str) -> str | None:
    if old is None:
        after = previous and re.search(rf"(?m)^{re.escape(previous)}.*", text)
        return f"{text[: after.end()]}\n{new}{text[after.end() :]}" if after else None
    if not (match := _found(text, old)):
        return None
    rest = text[match.end() :]
    # Words that were added to a finding which has gone need a person's eye.
    if new is None and rest[:1] not in {"", "\n"}:
        return None
    return (text[: match.start()] + (rest[1:] if new is None else new + rest)).rstrip("\n")
