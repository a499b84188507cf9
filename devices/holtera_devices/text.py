"""Turn a file's bytes into text, and its text into numbers."""

import codecs
import math
import re
from collections.abc import Sequence

import numpy as np

from holtera_analysis import RecordingError
from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import Message, joined, say

BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
LARGEST = 1e30
"""No measurement comes near this, and the product of two such numbers is still finite."""
BLOCK_CHARACTERS = 1 << 20


def encoding_of(data: bytes, declared: str | None = None) -> str:
    """Go by the bytes first: an editor that saves a file anew leaves its declaration as it was."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(odd - even) > len(start) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        # The data may end in the middle of a character.
        codecs.getincrementaldecoder("utf-8")().decode(data, final=len(data) < 1000)
    except UnicodeDecodeError:
        if known := _known(declared):
            return known
        # One stray byte does not make the rest of a UTF-8 text something else.
        some = data[:BLOCK_CHARACTERS].decode(errors="replace")
        if len(re.findall(r"[^\0-\x7f\ufffd]", some)) >= some.count("\ufffd") > 0:
            return "utf-8"
        # Cyrillic words lie wholly above ASCII, where Western ones have a letter here and there.
        cyrillic = re.search(rb"[\xc0-\xff]{3}|\xec\xc2", data)
        return "cp1251" if cyrillic else "cp1252"
    return "utf-8"


def _known(encoding: str | None) -> str | None:
    try:
        usable = encoding and b"<a|1>".decode(encoding) == "<a|1>"
        return encoding if usable and codecs.lookup(str(encoding)).name != "ascii" else None
    except (LookupError, ValueError):
        return None


def decode(data: bytes, declared: str | None = None) -> str:
    try:
        return data.decode(encoding_of(data, declared), errors="replace")
    except UnicodeError as error:
        raise RecordingError(
            say("It is not in the character set it names, {declared}.", declared=declared)
        ) from error


def tidy(text: str, limit: int = 80) -> str:
    """Make one short, printable line. A message that is one already stays a message."""
    if isinstance(text, Message) and text.isprintable() and len(text) <= limit:
        return text
    letters = (letter if letter.isprintable() else " " for letter in text.strip()[: 4 * limit])
    return " ".join("".join(letters).split())[:limit]


def listed(names: Sequence[str], most: int = 8) -> str:
    return joined([*names[:most], "…" * (len(names) > most)], ", ")


def padded_text(data: bytes) -> str:
    """Read a field of fixed width that ends at its first NUL."""
    data = data.partition(b"\0")[0]
    return tidy(decode(data))


def number_or_none(text: object) -> float | None:
    """Read one value of a header. Some producers write it with a decimal comma."""
    try:
        value = float(str(text).replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if abs(value) < LARGEST else None


def number(text: object, what: str) -> float:
    if (value := number_or_none(text)) is None:
        shown = "" if text is None else tidy(str(text), 40)
        raise RecordingError(
            say('It gives "{shown}" as {what}.', shown=shown, what=what)
            if shown
            else say("It lacks {what}.", what=what)
        )
    return value


def positive(text: object, what: str) -> float:
    if (value := number(text, what)) < 1 / LARGEST:
        raise RecordingError(say("It gives {value:g} as {what}.", value=value, what=what))
    return value


def number_list(text: str, separator: str | None = None, missing: tuple[str, ...] = ()) -> Floats:
    """Read samples, a block at a time: a string for each would take ten times the memory."""
    boundary = re.compile(re.escape(separator) if separator else r"\s")
    parts, at = [], 0
    while at <= len(text):
        found = boundary.search(text, at + BLOCK_CHARACTERS)
        end = found.start() if found else len(text)
        words = text[at:end].split(separator)
        parts.append(np.array([_sample(word, missing) for word in words], dtype=np.float64))
        at = end + 1
    return np.concatenate(parts)


def _sample(word: str, missing: tuple[str, ...]) -> float:
    try:
        value = float(word)
    except ValueError:
        if word.strip() in missing:
            return math.nan
        raise RecordingError(
            say('It has "{word}" among its samples.', word=tidy(word, 40))
        ) from None
    return value if abs(value) < LARGEST else math.nan
