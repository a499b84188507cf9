"""What holds for every request."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.urls import is_valid_path
from django.utils.cache import add_never_cache_headers

from holtera_analysis.core.messages import say
from holtera_devices.limits import MAX_BYTES, MAX_REQUEST_BYTES

from .views import too_large

Handler = Callable[[HttpRequest], HttpResponse]
UPLOAD_ROUTES = {"api-study-list", "order-upload", "own-upload"}
"""Each of these knows its sender before it reads the body."""
POLICY = (
    "default-src 'none'; script-src 'self'; style-src {styles}; img-src 'self' data:; "
    "font-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'"
)


def limited_bodies(get_response: Handler) -> Handler:
    """Refuse a body by its declared length, before anything reads it or spools it to disk."""

    def middleware(request: HttpRequest) -> HttpResponse:
        declared = request.headers.get("Content-Length", "")
        size = float(declared) if declared.isdecimal() else 0
        if size > MAX_BYTES:
            return too_large(
                request,
                say("An upload can be at most {max_bytes} GB.", max_bytes=MAX_BYTES // 1024**3),
            )
        if size > MAX_REQUEST_BYTES and not _takes_whole_files(request):
            return too_large(
                request,
                say(
                    "The body can be at most {max_request_bytes} MB.",
                    max_request_bytes=MAX_REQUEST_BYTES // 1024**2,
                ),
            )
        return get_response(request)

    return middleware


def _takes_whole_files(request: HttpRequest) -> bool:
    match = is_valid_path(request.path_info)
    return bool(match and match.url_name in UPLOAD_ROUTES)


def private_responses(get_response: Handler) -> Handler:
    """Keep patients' data out of caches, and let a page run and reach only what Holtera serves."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        add_never_cache_headers(response)
        # The API's reference is a library's page, which styles itself inline.
        styles = "'self' 'unsafe-inline'" if request.path == "/api/v1/docs/" else "'self'"
        response["Content-Security-Policy"] = POLICY.format(styles=styles)
        return response

    return middleware
