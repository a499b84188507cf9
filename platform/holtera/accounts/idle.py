"""Sign out whoever has left their screen. A page's own polling does not count as use."""

import time

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import logout
from django.http import HttpRequest, HttpResponse

from holtera.clinics.models import Role
from holtera.middleware import Handler

KEY, STEP_S = "active_at", 20
POLLS = {"study-state", "monitor-traces"}


def idle_time_out(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/api/"):
            return get_response(request)
        idle_s = time.time() - request.session.get(KEY, time.time())
        if idle_s > 60 * settings.IDLE_MINUTES:
            logout(request)
            messages.info(request, "You were signed out, since you had been away for a while.")
        response = get_response(request)
        due = idle_s > STEP_S or KEY not in request.session
        if due and request.user.is_authenticated and _is_use(request):
            request.session[KEY] = time.time()
        return response

    return middleware


def _is_use(request: HttpRequest) -> bool:
    page = request.resolver_match.url_name if request.resolver_match else None
    actor = getattr(request, "actor", None)
    # The ward's board on a wall must not go dark. It may stay up for a role that only reads.
    if page == "ward" and actor and actor.member.role == Role.VIEWER:
        return True
    polled = request.method == "GET" and ("HX-Request" in request.headers or page in POLLS)
    return not polled or "Holtera-Active" in request.headers
