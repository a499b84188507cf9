"""Errors as RFC 9457 problem documents."""

from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import JsonResponse

from holtera_analysis.core.messages import say
from holtera_devices.limits import MAX_FILES

from .exceptions import RefusalError, TooLargeError

CONTENT_TYPE = "application/problem+json"


def problem(status: int, detail: str, errors: dict[str, list[str]] | None = None) -> JsonResponse:
    document: dict[str, Any] = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "detail": str(detail),
    }
    if errors:
        document["errors"] = errors
    return JsonResponse(document, status=status, content_type=CONTENT_TYPE)


def refusal_problem(refusal: RefusalError) -> JsonResponse:
    errors = {refusal.field: [str(refusal)]} if refusal.field else None
    return problem(refusal.status, str(refusal), errors)


def too_much_data() -> TooLargeError:
    most_mb = (settings.DATA_UPLOAD_MAX_MEMORY_SIZE or 0) / 1024**2
    return TooLargeError(
        say("JSON or a form's fields can be at most {most_mb:g} MB here.", most_mb=most_mb)
    )


def limit_passed(error: Exception) -> str:
    """Name the limit, if this is one of Django's refusals of a body for its size."""
    if isinstance(error, TooManyFilesSent):
        return say("An upload can have at most {max_files} files.", max_files=MAX_FILES)
    if isinstance(error, TooManyFieldsSent):
        return say(
            "A form or query can have at most {data_upload_max_number_fields} fields.",
            data_upload_max_number_fields=settings.DATA_UPLOAD_MAX_NUMBER_FIELDS,
        )
    return str(too_much_data()) if isinstance(error, RequestDataTooBig) else ""
