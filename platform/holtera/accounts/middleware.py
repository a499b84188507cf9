"""Answer each request in its reader's language."""

from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_vary_headers
from django.utils.translation import get_language_from_request

from holtera.core.languages import in_language
from holtera.core.middleware import Handler


def readers_language(get_response: Handler) -> Handler:
    """A user's own choice comes first, and then the browser's. The API is always in English."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/api/"):
            return get_response(request)
        code = getattr(request.user, "language", "") or get_language_from_request(request)
        with in_language(code):
            response = get_response(request)
        response.headers.setdefault("Content-Language", code)
        patch_vary_headers(response, ["Accept-Language"])
        return response

    return middleware
