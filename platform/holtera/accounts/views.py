"""A user's own choices."""

from django.http import HttpRequest, HttpResponse, HttpResponseBadRequest
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from holtera.core.languages import LANGUAGES
from holtera_analysis.core.messages import say

from .middleware import remember_language
from .models import User


@require_POST
def choose_language(request: HttpRequest) -> HttpResponse:
    """The browser remembers it too, so that the page after signing out is in it."""
    code, back = request.POST.get("language", ""), request.POST.get("next", "")
    if code not in dict(LANGUAGES):
        return HttpResponseBadRequest(str(say("There is no such language.")))
    User.objects.filter(pk=str(request.user.pk)).update(language=code)
    own = back.startswith("/") and url_has_allowed_host_and_scheme(back, None)
    response = redirect(back if own and back.isprintable() else "home")
    remember_language(response, code)
    return response
