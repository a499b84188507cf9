"""Errors that arise outside any view, or that no view expects."""

import errno
import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from holtera_analysis.core.messages import say

from .encryption import EncryptionKeyError
from .problems import limit_passed, problem

RETRY_AFTER_S = 5


def _error(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    if request.path.startswith("/api/") or request.headers.get("Accept") == "application/json":
        return problem(status, detail)
    # Rendered without the request, so that it works when the database or the session does not.
    page = render_to_string("error.html", {"title": title, "detail": detail})
    return HttpResponse(page, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if limit := limit_passed(exception):
        return too_large(request, limit)
    detail = say("The request is malformed, or names a host other than HOLTERA_URL's.")
    return _error(request, 400, say("Request not understood"), detail)


def too_large(request: HttpRequest, detail: str) -> HttpResponse:
    return _error(request, 413, say("Too large"), detail)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(
        request, 404, say("Not found"), say("There is nothing here that you have access to.")
    )


def server_error(request: HttpRequest) -> HttpResponse:
    """A fault that will pass is told apart, so that a gateway knows to send again."""
    error = sys.exception()
    if isinstance(error, EncryptionKeyError):
        return _error(request, error.status, say("That cannot be done"), error.args[0])
    no_room = isinstance(error, OSError) and error.errno in {errno.ENOSPC, errno.EDQUOT}
    if no_room or isinstance(error, OperationalError | InterfaceError):
        full = no_room or "disk is full" in str(error) or "No space left" in str(error)
        cause = say("The server's disk is full") if full else say("The database does not answer")
        response = _error(
            request, 507 if full else 503, cause, say("{cause}. Try again later.", cause=cause)
        )
        response["Retry-After"] = str(RETRY_AFTER_S)
        return response
    detail = say("Holtera met a fault, and has logged it. Try again, or tell your administrator.")
    return _error(request, 500, say("Something went wrong"), detail)
