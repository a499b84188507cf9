"""The forms that a phrase can take."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Word:
    """A word that is translated differently in different places."""

    context: str
    text: str


Phrase = str | tuple[str, str] | Word
"""A pair is a singular and a plural."""
