"""The patient's own page. Its address is its only credential: it reads no cookie, and sets none."""

import datetime as dt
from collections.abc import Callable
from functools import wraps
from typing import Any

from allauth.account.adapter import get_adapter
from django import forms
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.scoping import clinic_scope
from holtera.clinics.views import attachment
from holtera.core import rate_limits
from holtera.core.exceptions import RefusalError, TooLargeError
from holtera.orders.models import Order, PatientLink, with_progress
from holtera.orders.services import diary, joining, links, placing
from holtera.orders.services.access import studies_of
from holtera.studies.models import Status
from holtera_analysis.core.messages import say

from ..forms import BirthDateForm, DescriptionForm, EarlierSymptomForm, PressForm
from ..services import releases
from ..services.reports import signed_pdf

REQUESTS_A_MINUTE, WRONG_LINKS_A_MINUTE = 60, 20
MAX_UPLOAD_GB = 2
LinkView = Callable[[HttpRequest, PatientLink, Order], HttpResponse]


def link_page(*methods: str) -> Callable[[LinkView], Callable[..., HttpResponse]]:
    """Call the view as ``view(request, link, order)``, in the scope of the link's clinic."""

    def decorate(view: LinkView) -> Callable[..., HttpResponse]:
        @login_not_required
        @csrf_exempt
        @require_http_methods(list(methods))
        @wraps(view)
        def page(request: HttpRequest, secret: str) -> HttpResponse:
            response = _answer(view, request, links.find_link(secret))
            response["Referrer-Policy"], response["X-Robots-Tag"] = "no-referrer", "noindex"
            return response

        return page

    return decorate


def _answer(view: LinkView, request: HttpRequest, link: PatientLink | None) -> HttpResponse:
    # Wrong links are counted apart, so that nobody can lock out a patient who shares their address.
    if link is None:
        busy = _over_limit(f"wrong {get_adapter().get_client_ip(request)}", WRONG_LINKS_A_MINUTE)
    else:
        busy = _over_limit(str(link.id), REQUESTS_A_MINUTE)
    if busy or link is None:
        response = _page("closed", {"busy": busy}, 429 if busy else 404)
        if busy:
            response["Retry-After"] = "60"
        return response
    with clinic_scope(link.clinic):
        orders = with_progress(Order.objects.select_related("patient"))
        return view(request, link, orders.get(id=link.order_id))


def _over_limit(who: str, most: int) -> bool:
    return not rate_limits.take(f"link {who}", per_s=most / 60, burst=most)


def _page(name: str, context: dict[str, Any], status: int = 200) -> HttpResponse:
    """It is rendered without the request, so nothing of a signed-in user can get into it."""
    return HttpResponse(render_to_string(f"telemedicine/own_{name}.html", context), status=status)


def _home(request: HttpRequest) -> str:
    assert request.resolver_match, "A view is reached through its route"
    return reverse("own-page", kwargs=request.resolver_match.kwargs)


@link_page("GET", "HEAD", "POST")
def home(request: HttpRequest, link: PatientLink, order: Order) -> HttpResponse:
    actor, action = links.link_actor(link), request.POST.get("action", "")
    if request.method != "POST":
        record_read(actor, Action.ORDER_READ, order)
        return _render(request, link, order)
    kinds = {"press": PressForm, "earlier": EarlierSymptomForm, "describe": DescriptionForm}
    form = kinds.get(action, forms.Form)(request.POST, auto_id=f"{action}_%s")
    if not form.is_valid():
        problems = " ".join(str(error) for each in form.errors.values() for error in each)
        return _render(request, link, order, RefusalError(problems), **{action: form})
    given, noted = form.cleaned_data, None
    try:
        if action == "press":
            at = timezone.now() - dt.timedelta(seconds=given["ago_s"] or 0)
            noted = diary.note_symptom(actor=actor, order=order, at=at)
        elif action == "earlier":
            noted = diary.note_symptom(actor=actor, order=order, at=given["at"], text=given["text"])
        elif action == "describe":
            diary.describe_symptom(actor=actor, order=order, **given)
        elif action == "start":
            placing.start_recording(actor=actor, order=order)
    except RefusalError as refusal:
        return _render(request, link, order, refusal, **({action: form} if action in kinds else {}))
    return redirect(f"{request.path}?noted={noted.id}" if noted else request.path)


@link_page("POST")
def upload(request: HttpRequest, link: PatientLink, order: Order) -> HttpResponse:
    try:
        if int(request.headers.get("Content-Length") or 0) > MAX_UPLOAD_GB * 1024**3:
            raise TooLargeError(
                say(
                    "You can send at most {max_upload_gb} GB here. Ask the clinic.",
                    max_upload_gb=MAX_UPLOAD_GB,
                )
            )
        files = request.FILES.getlist("files")
        joining.upload_for_order(actor=links.link_actor(link), order=order, files=files)
    except RefusalError as refusal:
        return _render(request, link, order, refusal)
    return redirect(f"{_home(request)}#recordings")


@link_page("GET", "POST")
def result(request: HttpRequest, link: PatientLink, order: Order) -> HttpResponse:
    """Every reading asks for the birth date again, since the phone may be shared."""
    if request.method == "GET":
        return redirect(_home(request))
    form = BirthDateForm(request.POST)
    try:
        if not form.is_valid():
            raise RefusalError(say("Give your date of birth."))
        release, report = releases.open_result(link=link, order=order, **form.cleaned_data)
    except RefusalError as refusal:
        return _render(request, link, order, refusal)
    if "pdf" in request.POST:
        return attachment(*signed_pdf(links.link_actor(link), report), "application/pdf")
    context: dict[str, Any] = {
        "release": release,
        "report": report,
        "birth_date": form.cleaned_data["birth_date"],
    }
    readable = studies_of(order).exclude(status=Status.FAILED)
    context["others"] = readable.exclude(id=report.study_id).exists()
    return _page("result", _shared(request, link, order) | context)


def _shared(request: HttpRequest, link: PatientLink, order: Order) -> dict[str, Any]:
    note = placing.order_rules().patient_note
    return {"clinic": link.clinic, "order": order, "home": _home(request), "note": note}


def _render(
    request: HttpRequest,
    link: PatientLink,
    order: Order,
    refusal: RefusalError | None = None,
    **refused: forms.Form,
) -> HttpResponse:
    symptoms = list(order.symptoms.reverse())
    noted_id = request.POST.get("symptom_id") if "describe" in refused else request.GET.get("noted")
    context = {
        "refusal": refusal,
        "symptoms": symptoms,
        "noted": next((each for each in symptoms if str(each.id) == noted_id), None),
        "studies": studies_of(order),
        "released": bool(releases.released(order)),
        "release_ended": order.releases.exists(),
        "earlier": EarlierSymptomForm(auto_id="earlier_%s"),
        "birth": BirthDateForm(),
        **refused,
    }
    return _page(
        "page", _shared(request, link, order) | context, refusal.status if refusal else 200
    )
