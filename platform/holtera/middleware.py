"""What holds for every request."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.cache import add_never_cache_headers

Handler = Callable[[HttpRequest], HttpResponse]
POLICY = (
    "default-src 'none'; script-src 'self'; style-src {styles}; img-src 'self' data:; "
    "font-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'none'; "
    "base-uri 'none'"
)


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
