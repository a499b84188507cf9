"""The health check, and errors that arise outside any view."""

from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from holtera.api.problems import problem


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return JsonResponse({"status": "the database does not answer"}, status=503)
    return JsonResponse({"status": "ok"})


def _error(request: HttpRequest, status: int, title: str, detail: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        return problem(status, detail)
    # Rendered without the request, so that it works when the database or the session does not.
    page = render_to_string("error.html", {"title": title, "detail": detail})
    return HttpResponse(page, status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    detail = "The request is malformed or too large, or names a host other than HOLTERA_URL's."
    return _error(request, 400, "Request not understood", detail)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _error(request, 404, "Not found", "There is nothing here that you have access to.")


def server_error(request: HttpRequest) -> HttpResponse:
    detail = "Holtera met a fault, and has logged it. Try again, or tell your administrator."
    return _error(request, 500, "Something went wrong", detail)
