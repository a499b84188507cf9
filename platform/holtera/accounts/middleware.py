"""Answer each request in its reader's language. The API is always in English."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_vary_headers
from django.utils.translation import get_language_from_request

from holtera.core.languages import LANGUAGES, in_language, spoken_code
from holtera.core.middleware import Handler

API, PATIENTS_PAGES = "/api/", "/p/"


def browsers_language(get_response: Handler) -> Handler:
    """Follow ``?language=``, which a cookie then remembers, or else ``Accept-Language``.

    It needs no database, so that a page that reports its failure has a language too.
    """

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith(API):
            return get_response(request)
        chosen = _chosen(request)
        response = _answer_in(chosen or get_language_from_request(request), get_response, request)
        patch_vary_headers(response, ["Accept-Language"])
        if chosen:
            remember_language(response, chosen)
        return response

    return middleware


def users_language(get_response: Handler) -> Handler:
    """A user's choice wins over the browser's. A patient's page knows nothing of users."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith((API, PATIENTS_PAGES)):
            return get_response(request)
        code = getattr(request.user, "language", "")
        return _answer_in(code, get_response, request) if code else get_response(request)

    return middleware


def remember_language(response: HttpResponse, code: str) -> None:
    response.set_cookie(
        settings.LANGUAGE_COOKIE_NAME,
        code,
        max_age=settings.SESSION_COOKIE_AGE,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def _chosen(request: HttpRequest) -> str:
    # ``request.GET`` refuses a query with too many fields, which is the view's to report.
    asked = request.META.get("QUERY_STRING", "").split("&")
    return next((code for code, _ in LANGUAGES if f"language={code}" in asked), "")


def _answer_in(code: str, get_response: Handler, request: HttpRequest) -> HttpResponse:
    with in_language(code):
        response = get_response(request)
        response.headers.setdefault("Content-Language", spoken_code())
    return response
