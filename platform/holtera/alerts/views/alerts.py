"""The list of alerts, one alert, and the bell that every page has."""

import datetime as dt
from uuid import UUID

from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, paginate, refusals_shown_on
from holtera_analysis.alarms.limits import Severity

from ..forms import AnswerForm
from ..models import Alert, AlertStatus, Delivery
from ..services.answering import answer_alert, etag_of

MOST_URGENT_FIRST = ("past", "-status", "-severity", "-created_at")
"""What is happening now comes before what is over, and "open" sorts after "acknowledged"."""


@clinic_page(Permission.READ)
def listing(request: HttpRequest, actor: Actor) -> HttpResponse:
    record_read(actor, Action.ALERTS_LISTED)
    resolved = request.GET.get("show") == "resolved"
    rows = Alert.objects.select_related("patient").defer("strips", "spans")
    if resolved:
        rows = rows.filter(status=AlertStatus.RESOLVED).order_by("-resolved_at")
    else:
        rows = rows.exclude(status=AlertStatus.RESOLVED).order_by(*MOST_URGENT_FIRST)
    failing = Delivery.objects.filter(
        sent_at=None, attempts__gte=2, webhook__removed_at=None
    ).exclude(error="")
    context = {"page": paginate(request, rows), "resolved": resolved, "failing": failing.count()}
    return render(request, "alerts/list.html", context)


@clinic_page(Permission.READ, "GET", "POST")
def detail(request: HttpRequest, actor: Actor, alert_id: UUID) -> HttpResponse:
    alert = get_object_or_404(Alert.objects.select_related("patient"), id=alert_id)
    form = AnswerForm(request.POST or None)
    if form.is_valid():
        actor.require(Permission.EDIT)
        with refusals_shown_on(form):
            resolve = "resolve" in request.POST
            answer_alert(actor=actor, alert_id=alert_id, resolve=resolve, **form.cleaned_data)
            if resolve:
                return redirect("alerts", actor.clinic.id)
            return redirect("alert", actor.clinic.id, alert_id)
        alert.refresh_from_db()
    record_read(actor, Action.ALERT_READ, alert)
    drawn = alert.strips["drawn"] if alert.strips else []
    context = {
        "alert": alert,
        "form": form,
        "etag": etag_of(alert),
        "strips": [(dt.datetime.fromtimestamp(each["at"], dt.UTC), each) for each in drawn],
        "deliveries": alert.deliveries.select_related("webhook", "pager").order_by("-created_at")[
            :40
        ],
    }
    return render(request, "alerts/detail.html", context)


@clinic_page(Permission.READ)
def bell(request: HttpRequest, actor: Actor) -> HttpResponse:
    """It names no patient, so it leaves no trace in the audit trail."""
    unresolved = Alert.objects.filter(status__in=[AlertStatus.OPEN, AlertStatus.ACKNOWLEDGED])
    unanswered = Q(status=AlertStatus.OPEN)
    counts = unresolved.aggregate(all=Count("id"), open=Count("id", filter=unanswered))
    waiting = unresolved.filter(unanswered).defer("strips", "spans")
    context = {
        "counts": counts,
        "first": waiting.order_by(*MOST_URGENT_FIRST).first(),
        # A live notice stands first, but must not silence an urgent alert about the past.
        "loudest": waiting.filter(severity__gte=Severity.URGENT).order_by("-severity").first(),
    }
    return render(request, "alerts/_bell.html", context)
