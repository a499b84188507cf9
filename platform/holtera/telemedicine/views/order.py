"""One order's page. Staff and referrers share it, and each service checks who may do what."""

from collections.abc import Callable
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.csrf import csrf_exempt, csrf_protect

from holtera.alerts.models import Delivery
from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import attachment, clinic_page
from holtera.core.exceptions import ForbiddenError, RefusalError
from holtera.core.qr_codes import qr_code_url
from holtera.orders.models import Order
from holtera.orders.services import joining, links, placing
from holtera.orders.services.access import get_order, studies_of, visible_patient
from holtera.studies.models import Status
from holtera_analysis.core.messages import say

from ..forms import (
    CallForm,
    CancelForm,
    MessageForm,
    NoticeForm,
    PreliminaryForm,
    ReleaseForm,
    StudyForm,
)
from ..services import notices, questions, releases
from ..services.plain_words import drafted_summary
from ..services.reports import has_withdrawn_report, reports_of, signed_pdf

ACTIONS: dict[str, tuple[type[forms.Form], Callable[..., object], str]] = {
    "start": (forms.Form, placing.start_recording, say("The recording has begun.")),
    "cancel": (CancelForm, placing.cancel_order, say("The order is cancelled.")),
    "join": (StudyForm, joining.join_study, say("The study now belongs to this order.")),
    "detach": (StudyForm, joining.detach_study, say("The study no longer belongs to this order.")),
    "revoke": (forms.Form, links.revoke_link, say("The patient's link no longer works.")),
    "message": (MessageForm, questions.write_message, say("Your message is sent.")),
    "preliminary": (PreliminaryForm, notices.send_preliminary, say("The notice is given.")),
    "acknowledge": (NoticeForm, notices.acknowledge, say("You have acknowledged it.")),
    "call": (CallForm, notices.record_call, say("The call is recorded.")),
    "release": (
        ReleaseForm,
        releases.release_result,
        say("The result is released to the patient."),
    ),
}


@clinic_page(Permission.READ_ORDERS, "GET", "POST")
def detail(request: HttpRequest, actor: Actor, order_id: UUID) -> HttpResponse:
    order = get_order(actor, order_id)
    if request.method == "GET":
        return _render(request, actor, order)
    if (name := request.POST.get("action", "")) not in ACTIONS:
        raise RefusalError(say("There is no such action."))
    form_class, service, done = ACTIONS[name]
    form = form_class(request.POST, auto_id=f"{name}_%s")
    if not form.is_valid():
        return _render(request, actor, order, {name: form})
    try:
        service(actor=actor, order=order, **form.cleaned_data)
    except ForbiddenError:
        raise
    except RefusalError as refusal:
        return _render(request, actor, get_order(actor, order_id), {name: form}, refusal)
    messages.success(request, done)
    return redirect(request.path)


# The CSRF check reads the body, which can be gigabytes here, so it waits until the sender is known.
@csrf_exempt
@clinic_page(Permission.ORDER, "POST")
@csrf_protect
def upload(request: HttpRequest, actor: Actor, order_id: UUID) -> HttpResponse:
    order = get_order(actor, order_id)
    try:
        joining.upload_for_order(actor=actor, order=order, files=request.FILES.getlist("files"))
    except RefusalError as refusal:
        return _render(request, actor, order, refusal=refusal)
    messages.success(request, say("The recording is uploaded."))
    return redirect("order", actor.clinic.id, order_id)


@clinic_page(Permission.ORDER, "POST")
def link(request: HttpRequest, actor: Actor, order_id: UUID) -> HttpResponse:
    """Show the sheet at once. A redirect would have to keep the secret in the session."""
    order = get_order(actor, order_id)
    secret, made = links.make_link(actor=actor, order=order)
    url = request.build_absolute_uri(reverse("own-page", args=[secret]))
    context = {"order": order, "url": url, "qr_code": qr_code_url(url), "link": made}
    return render(request, "telemedicine/link.html", context | {"rules": placing.order_rules()})


@clinic_page(Permission.READ_ORDERS)
def report(request: HttpRequest, actor: Actor, order_id: UUID, report_id: UUID) -> HttpResponse:
    signed = get_object_or_404(reports_of(get_order(actor, order_id)), id=report_id)
    return attachment(*signed_pdf(actor, signed), "application/pdf")


def _render(
    request: HttpRequest,
    actor: Actor,
    order: Order,
    refused: dict[str, forms.Form] | None = None,
    refusal: RefusalError | None = None,
) -> HttpResponse:
    record_read(actor, Action.ORDER_READ, order)
    reports = list(reports_of(order))
    sent = Prefetch("deliveries", Delivery.objects.select_related("webhook", "pager"))
    given = list(order.notices.reverse().prefetch_related("tellings", sent))
    notices.note_seen(actor, given)
    shown = {name: entry[0](auto_id=f"{name}_%s") for name, entry in ACTIONS.items()}
    result = releases.released(order)
    if reports and Permission.SIGN in actor.permissions:
        summary = result[0].summary if result else drafted_summary(order, reports[-1])
        shown["release"].initial = {"report_id": reports[-1].id, "summary": summary}
    shown |= refused or {}
    context: dict[str, Any] = {
        "order": order,
        "patient": visible_patient(actor, order.patient_id) or order.patient,
        "forms": shown,
        "refusal": refusal,
        "notices": [
            (each, next((one for one in reports if one.id == each.report_id), None), call)
            for each in given
            for call in [_call_form(each.id, shown["call"])]
        ],
        "reports": reports,
        "withdrawn": has_withdrawn_report(order),
        "studies": list(studies_of(order)),
        "reported": {each.study_id for each in reports},
        "link": links.working_link(order),
        "release": result[0] if result else None,
        "release_ended": not result and order.releases.exists(),
    }
    if Permission.EDIT in actor.permissions and order.is_running:
        loose = order.patient.studies.filter(ordered=None).exclude(status=Status.SIGNED)
        context["joinable"] = loose.defer("summary").order_by("-created_at")[:10]
    status = refusal.status if refusal else 400 if refused else 200
    return render(request, "telemedicine/order.html", context, status=status)


def _call_form(notice_id: UUID, posted: forms.Form) -> forms.Form:
    if posted.data.get("notice_id") == str(notice_id):
        return posted
    return CallForm(initial={"notice_id": notice_id}, auto_id=f"call_{notice_id.hex[:8]}_%s")
