"""Find things in FHIR JSON of any shape."""

from typing import Any

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from ..json_limits import JsonLimits, load_json
from ..limits import OverLimitError
from ..text import decode, tidy

LONGEST_TEXT = 500


def at(value: Any, *path: str | int) -> Any:
    """Follow a path through JSON of any shape."""
    for key in path:
        try:
            value = None if isinstance(value, str) else value[key]
        except (LookupError, TypeError):
            return None
    return value


def text_at(value: Any, *path: str | int) -> str:
    found = at(value, *path)
    return tidy(str(found), LONGEST_TEXT) if isinstance(found, str | int | float) else ""


def items(value: Any, *path: str) -> list[Any]:
    found = at(value, *path)
    return found if isinstance(found, list) else []


def document_in(data: bytes) -> Any:
    try:
        return load_json(decode(data).strip("\ufeff\x1a\0 \r\n"), JsonLimits())
    except OverLimitError:
        raise
    except ValueError as error:
        raise RecordingError(
            say("Its JSON is damaged or cut short ({error}).", error=error)
        ) from error
