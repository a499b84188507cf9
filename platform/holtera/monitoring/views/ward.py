"""The ward's board, and one patient's monitor."""

import datetime as dt
import math
from collections import Counter
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from holtera.alerts.models import CLINIC_KINDS, Alert
from holtera.alerts.services.routes import route_warning
from holtera.alerts.services.rules import rules_for
from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page
from holtera.patients.models import Patient
from holtera.studies.services.results import signal_window
from holtera_analysis.core.messages import say
from holtera_analysis.twelve_lead.case import ADULT_YEARS

from ..models import PatientEvent, Stream
from ..services.cards import ward_cards
from ..services.samples import window_of
from ..services.states import State
from ..services.streams import close_stream
from ..services.trends import trends

HOURS, HISTORY, TRACE_S, MAX_TRACES = (1, 6, 24, 72), 30, 30, 5


@clinic_page(Permission.READ)
def ward(request: HttpRequest, actor: Actor) -> HttpResponse:
    record_read(actor, Action.MONITORING_LISTED)
    cards = ward_cards()
    counts = Counter(each.state for each in cards)
    context = {
        "watched": cards,
        "counts": [(state, counts[state]) for state in State if counts[state]],
        "route_warning": route_warning() if cards else "",
    }
    return render(request, "monitoring/ward.html", context)


@clinic_page(Permission.READ)
def monitor(request: HttpRequest, actor: Actor, patient_id: UUID) -> HttpResponse:
    patient = get_object_or_404(Patient, id=patient_id)
    record_read(actor, Action.MONITOR_READ, patient)
    context: dict[str, Any] = {"patient": patient, "each": ward_cards(patient)[0]}
    if request.GET.get("part") == "state":
        return render(request, "monitoring/_state.html", context)
    hours = next((each for each in HOURS if str(each) == request.GET.get("hours")), HOURS[0])
    now, age, rules = timezone.now(), patient.age_on(timezone.localdate()), rules_for(patient)
    alerts = Alert.objects.filter(patient=patient).exclude(kind__in=CLINIC_KINDS)
    context |= {
        "hours": hours,
        "periods": HOURS,
        "trends": trends(patient, hours),
        "ticks": [now - dt.timedelta(hours=hours * share / 4) for share in range(4, -1, -1)],
        "alerts": alerts.defer("strips", "spans").order_by("-began_at")[:HISTORY],
        "events": PatientEvent.objects.filter(patient=patient).order_by("-at")[:HISTORY],
        "streams": patient.streams.order_by("-created_at")[:HISTORY],
        "rules": rules,
        "adult_limits": age is not None and age < ADULT_YEARS and not rules.own,
    }
    return render(request, "monitoring/monitor.html", context)


@clinic_page(Permission.READ)
def traces(request: HttpRequest, actor: Actor, patient_id: UUID) -> HttpResponse:
    """Give the newest seconds of the patient's streams, or those around the Unix time ``at``."""
    patient = get_object_or_404(Patient, id=patient_id)
    record_read(actor, Action.MONITOR_READ, patient)
    asked = request.GET.get("at", "")[:11]
    found = []
    for stream in patient.streams.filter(closed_at=None, received__gt=0).order_by("-last_chunk_at")[
        :2
    ]:
        origin_s = stream.time_at(0).timestamp()
        end_s = int(asked) - origin_s + TRACE_S / 2 if asked.isdecimal() else stream.head_s
        from_s = max(math.floor(end_s - TRACE_S), 0)
        channels = window_of(stream, from_s, end_s).channels if end_s > 0 else ()
        shown = sorted(channels, key=lambda each: ("ecg", "ppg", "resp", "other").index(each.kind))
        ecgs = [each for each in shown if each.kind == "ecg"]
        shown = [
            each for each in shown if each.kind in {"ppg", "resp"} or each in ecgs[:2]
        ] or shown
        rows = stream.minutes.filter(number__range=(from_s // 60, end_s // 60))
        beats = [
            (origin_s + beat[0], beat[1])
            for each in rows
            for beat in each.beats
            if beat[0] >= from_s
        ]
        for trace in signal_window(tuple(shown[:MAX_TRACES]), 0, end_s - from_s):
            first = trace["kind"] == "ecg" and trace["name"] == ecgs[0].name
            found.append(trace | {"start_s": origin_s + from_s, "beats": beats if first else []})
    return JsonResponse({"traces": found, "now_s": timezone.now().timestamp()})


@clinic_page(Permission.UPLOAD, "POST")
def close(request: HttpRequest, actor: Actor, stream_id: UUID) -> HttpResponse:
    stream: Stream = close_stream(actor=actor, stream_id=stream_id)
    if stream.study_id:
        return redirect("study", actor.clinic.id, stream.study_id)
    messages.success(request, say("The stream is closed. It had no samples, so there is no study."))
    return redirect("monitor", actor.clinic.id, stream.patient_id)
