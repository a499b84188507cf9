"""Rules for text that users type."""

import unicodedata

from django.core.exceptions import ValidationError

from holtera_analysis.core.messages import say


def validate_paragraphs(text: str) -> None:
    """Refuse what no page or PDF can show: control characters, and broken Unicode."""
    for letter in text:
        if unicodedata.category(letter) in {"Cc", "Cs", "Co"} and letter not in "\r\n\t":
            raise ValidationError(
                say("Remove the invisible character U+{letter:04X}.", letter=ord(letter))
            )


def validate_line(text: str) -> None:
    validate_paragraphs(text)
    if any(letter in text for letter in "\r\n\t\u2028\u2029"):
        raise ValidationError(say("Keep this on one line, without tabs."))
    if text and all(unicodedata.category(letter)[0] in "CZ" for letter in text):
        raise ValidationError(say("This has no visible character."))


def printable(text: str) -> str:
    """Make text from a file or a file's name safe to store and show."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def search_form(text: str) -> str:
    """Fold case and accents in every script, which SQLite's own search does only for ASCII."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("’", "'"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
