"""Sign out whoever has left their screen. A page's own polling does not count as use."""

import time

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from holtera.core.middleware import Handler
from holtera_analysis.core.messages import say

from .models import Role

ACTIVE_AT_KEY, WARD_DISPLAY_KEY, SAVE_INTERVAL_S = "active_at", "wall", 20
POLLED_ROUTES = {"study-state", "monitor-traces"}


def idle_time_out(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/api/"):
            return get_response(request)
        idle_s = time.time() - request.session.get(ACTIVE_AT_KEY, time.time())
        if idle_s > 60 * settings.IDLE_MINUTES:
            if _is_ward_display_poll(request):
                return get_response(request)
            logout(request)
            messages.info(request, say("You were signed out, since you had been away for a while."))
        response = get_response(request)
        page = request.resolver_match.url_name if request.resolver_match else None
        polled = request.method == "GET" and (
            "HX-Request" in request.headers or page in POLLED_ROUTES
        )
        used = request.user.is_authenticated and (not polled or "Holtera-Active" in request.headers)
        if used and (idle_s > SAVE_INTERVAL_S or ACTIVE_AT_KEY not in request.session):
            request.session[ACTIVE_AT_KEY] = time.time()
        actor = getattr(request, "actor", None)
        if page == "ward" and actor and not polled and actor.member.role == Role.VIEWER:
            request.session[WARD_DISPLAY_KEY] = [
                request.path,
                reverse("bell", args=[actor.clinic.id]),
            ]
        return response

    return middleware


def _is_ward_display_poll(request: HttpRequest) -> bool:
    """Tell whether a viewer's ward display is polling, which goes on after the time-out."""
    board, bell = request.session.get(WARD_DISPLAY_KEY, ("", ""))
    on_board = bool(board) and request.headers.get("HX-Current-URL", "").endswith(board)
    return on_board and request.path in {board, bell}
