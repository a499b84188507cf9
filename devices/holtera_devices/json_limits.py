"""Refuse JSON by its shape before it is parsed, since a value costs far more than its text."""

import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from holtera_analysis.core.arrays import Floats
from holtera_analysis.core.messages import say

from .limits import MAX_DOCUMENT_PARTS, MAX_JSON_DEPTH, OverLimitError

BLOCK_CHARACTERS = 1 << 18
NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"[]{},'))
TEXT_OR_FLAT_ARRAY = re.compile(r'"(?:[^"\\]++|\\.)*+"?|(\[[^][{}"]*+\])', re.DOTALL)
NUMBERS = {int, float, type(None)}


@dataclass(frozen=True, kw_only=True)
class JsonLimits:
    values: int = MAX_DOCUMENT_PARTS
    """Of any type."""
    parts: int = 2 * MAX_DOCUMENT_PARTS
    """Objects, arrays, names and texts."""


def check_json(text: str, limits: JsonLimits) -> None:
    """Count its punctuation a block at a time, and stop at the first limit that is passed."""
    # With these two escapes gone, every quotation mark begins or ends a text.
    text = text.replace("\\\\", "").replace('\\"', "")
    depth = quotes = commas = containers = 0
    for at in range(0, len(text), BLOCK_CHARACTERS):
        block = (
            text[at : at + BLOCK_CHARACTERS]
            .encode("ascii", "ignore")
            .translate(None, NOT_PUNCTUATION)
        )
        marks = np.frombuffer(block, "S1")
        is_quote = marks == b'"'
        marks = marks[np.logical_xor.accumulate(is_quote) == bool(quotes % 2)]
        opens, closes = (marks == b"[") | (marks == b"{"), (marks == b"]") | (marks == b"}")
        steps = opens.astype(np.int32) - closes
        if depth + steps.cumsum().max(initial=0) > MAX_JSON_DEPTH:
            raise OverLimitError(
                say(
                    "JSON can be nested at most {max_json_depth} levels deep.",
                    max_json_depth=MAX_JSON_DEPTH,
                )
            )
        depth += int(steps.sum())
        quotes += int(is_quote.sum())
        commas += int((marks == b",").sum())
        containers += int(opens.sum())
        if commas + containers > limits.values:
            raise OverLimitError(
                say("It has more than {values:,} values: over the limit.", values=limits.values)
            )
        if containers + quotes // 2 > limits.parts:
            raise OverLimitError(
                say(
                    "It has more than {parts:,} objects, arrays and texts: over the limit.",
                    parts=limits.parts,
                )
            )


def load_json(text: str, limits: JsonLimits, **options: Any) -> Any:
    """Raise ``OverLimitError``, or as ``json.loads`` does."""
    check_json(text, limits)
    return json.loads(text, **options)


def load_json_of_samples(text: str, limits: JsonLimits) -> Any:
    """As ``load_json``, but a member that is an array of numbers and nulls becomes NumPy's.

    Those are read a block at a time: a Python number for each would take four times the memory.
    """
    check_json(text, limits)
    places: list[tuple[int, int]] = []

    def set_aside(found: re.Match[str]) -> str:
        if found.lastindex is None:
            return found[0]
        places.append((found.start() + 1, found.end() - 1))
        return f"[{len(places) - 1}]"

    def put_back(members: dict[str, Any]) -> dict[str, Any]:
        for name, value in members.items():
            if isinstance(value, list) and len(value) == 1 and isinstance(value[0], int):
                members[name] = _numbers(text, *places[value[0]])
        return members

    return json.loads(TEXT_OR_FLAT_ARRAY.sub(set_aside, text), object_hook=put_back)


def _numbers(text: str, start: int, stop: int) -> Floats | None:
    """Return None if the array holds anything else."""
    numbers, filled = np.empty(text.count(",", start, stop) + 1), 0
    while start < stop:
        comma = text.find(",", start + BLOCK_CHARACTERS, stop)
        end = stop if comma < 0 else comma
        block = json.loads(f"[{text[start:end]}]")
        if not set(map(type, block)) <= NUMBERS:
            return None
        numbers[filled : filled + len(block)] = np.array(block, dtype=np.float64)
        filled, start = filled + len(block), end + 1
    if len(numbers) > 1 and filled < len(numbers):
        raise ValueError(say("An array has a comma with no value beside it."))
    return numbers[:filled]
