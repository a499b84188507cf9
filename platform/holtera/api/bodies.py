"""Read a request's body within limits that are checked before it is parsed."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, RawPostDataException
from rest_framework.parsers import JSONParser
from rest_framework.request import Request

from holtera.core.exceptions import RefusalError, TooLargeError
from holtera.core.problems import too_much_data
from holtera_analysis.core.messages import say
from holtera_devices.json_limits import JsonLimits, check_json, load_json
from holtera_devices.limits import MAX_REQUEST_BYTES, OverLimitError

ORDINARY = JsonLimits(values=10_000, parts=10_000)
"""The most that a route takes is the list of an upload's thousand files."""
WITH_BEATS = JsonLimits(values=500_000, parts=ORDINARY.parts)
"""An edit can list as many beats as fit into a body."""


@contextmanager
def within_limits() -> Iterator[None]:
    try:
        yield
    except OverLimitError as error:
        raise TooLargeError(str(error)) from error
    except RequestDataTooBig as error:
        raise too_much_data() from error


def body_of(request: Request) -> bytes:
    """For the routes that carry samples, whose bodies can be larger than Django would read."""
    data = request._request.read(MAX_REQUEST_BYTES + 1)
    if len(data) > MAX_REQUEST_BYTES:
        raise TooLargeError(
            say(
                "The body can be at most {max_request_bytes} MB.",
                max_request_bytes=MAX_REQUEST_BYTES // 1024**2,
            )
        )
    return data


def json_of(request: HttpRequest, limits: JsonLimits = ORDINARY) -> Any:
    """For what the portal's scripts post."""
    try:
        with within_limits():
            return load_json(request.body.decode(), limits)
    except (ValueError, RawPostDataException) as error:
        raise RefusalError(say("The request is not JSON. Load the page again.")) from error


class LimitedJsonParser(JSONParser):
    limits = ORDINARY

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        try:
            text = stream.read().decode((parser_context or {}).get("encoding", "utf-8"))
            data = text.encode()
        except (UnicodeError, LookupError) as error:
            raise RefusalError("The body is not in UTF-8, or the charset that it names.") from error
        with within_limits():
            check_json(text, self.limits)
        return super().parse(io.BytesIO(data), media_type, {"encoding": "utf-8"})
