"""``/healthz``, ``/readyz`` and ``/metrics``. Figures come from the database, so all agree."""

import datetime as dt
import hmac
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError, InterfaceError, connection
from django.db.models import Count, Min, QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django_scopes import scopes_disabled
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from holtera.administration.services.stored_secrets import clinics_secrets, opens
from holtera.alerts.models import Alert, Delivery
from holtera.core.heartbeat import heartbeat_age_s
from holtera.core.waking import broker_answers
from holtera.monitoring.models import Stream
from holtera.monitoring.services.unanalysed import longest_wait_s
from holtera.studies.models import Job, JobState

RECENT = dt.timedelta(minutes=15)
QUANTILES = ("0.5", "0.95", "1")
Span = tuple[dt.datetime | None, dt.datetime | None]


@dataclass(frozen=True)
class Gauge:
    name: str
    help: str
    label: str
    values: dict[str, float | None]


@login_not_required
def health(request: HttpRequest) -> HttpResponse:
    if (detailed := "detail" in request.GET) and not _is_authorised(request):
        return _refusal()
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
        figures = {each.name: each.values for each in _gauges()} if detailed else {}
    except (DatabaseError, InterfaceError):
        return JsonResponse({"status": "the database does not answer"}, status=503)
    return JsonResponse({"status": "ok", **figures})


@login_not_required
def readiness(request: HttpRequest) -> HttpResponse:
    """Answer 503 unless every part works. This is for a pager, not for a load balancer."""
    queues = ("live", "batch")
    try:
        silent_s = {queue: heartbeat_age_s(queue) for queue in queues}
        oldest_s = round(longest_wait_s(), 1)
        keys = all(map(opens, clinics_secrets()))
    except (DatabaseError, InterfaceError):
        silent_s, oldest_s, keys = {}, None, None
    alive = {queue: s is not None and s < settings.JOB_LEASE_S for queue, s in silent_s.items()}
    broker = broker_answers()
    keeps_up = oldest_s is not None and oldest_s < settings.NOT_MONITORED_S
    ready = broker and keys and keeps_up and all(alive.values())
    words = {True: "ok", False: "down", None: "unknown"}
    parts = {
        "database": words[oldest_s is not None],
        "broker": words[broker],
        "keys": words[keys],
        "workers": {queue: words[alive.get(queue)] for queue in queues},
        "oldest_unanalysed_s": oldest_s,
    }
    return JsonResponse(
        {"status": "ok" if ready else "degraded", **(parts if _is_authorised(request) else {})},
        status=200 if ready else 503,
    )


@login_not_required
def metrics(request: HttpRequest) -> HttpResponse:
    if not _is_authorised(request):
        return _refusal()
    return HttpResponse(generate_latest(_GaugeCollector()), CONTENT_TYPE_LATEST)


def _refusal() -> HttpResponse:
    return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})


def _is_authorised(request: HttpRequest) -> bool:
    given, token = request.headers.get("Authorization", ""), settings.METRICS_TOKEN
    return not token or hmac.compare_digest(given.encode(), f"Bearer {token}".encode())


class _GaugeCollector(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        for gauge in _gauges():
            family = GaugeMetricFamily(f"holtera_{gauge.name}", gauge.help, labels=[gauge.label])
            for label, value in gauge.values.items():
                family.add_metric([label], np.nan if value is None else value)
            yield family


def _gauges() -> list[Gauge]:
    now = timezone.now()
    since = now - RECENT
    with scopes_disabled():
        queues = {
            "batch": _waiting(Job.objects.filter(state=JobState.QUEUED), "queued_at"),
            "live": _waiting(Stream.objects.filter(closed_at=None, due_at__lte=now), "due_at"),
            "delivery": _waiting(Delivery.objects.filter(due_at__isnull=False), "created_at"),
        }
        ended = Job.objects.filter(finished_at__gte=since)
        done = list(ended.filter(state=JobState.DONE).values_list("started_at", "finished_at"))
        jobs: dict[str, float | None] = {
            "running": Job.objects.filter(state=JobState.RUNNING).count(),
            "done": len(done),
            "failed": ended.filter(state=JobState.FAILED).count(),
        }
        raised = Alert.objects.filter(told_at__gte=since, data_at__isnull=False)
        sent = Delivery.objects.filter(sent_at__gte=since)
        spans: dict[str, tuple[str, Iterable[Span]]] = {
            "job_seconds": ("from a job's start to its result", done),
            "alert_delay_seconds": (
                "from a chunk's arrival to the alert that it raises",
                list(raised.values_list("data_at", "told_at")),
            ),
            "delivery_delay_seconds": (
                "from an alert or a signature to its e-mail or webhook",
                list(sent.values_list("created_at", "sent_at")),
            ),
        }
    depths: dict[str, float | None] = {name: count for name, (count, _) in queues.items()}
    ages: dict[str, float | None] = {
        name: round((now - (first or now)).total_seconds(), 3)
        for name, (_, first) in queues.items()
    }
    return [
        Gauge("queue_depth", "Work that waits.", "queue", depths),
        Gauge("queue_oldest_seconds", "How long the oldest has waited.", "queue", ages),
        Gauge("jobs", "Running now, or ended in the last 15 minutes.", "state", jobs),
        *(
            Gauge(name, f"In the last 15 minutes, {words}.", "quantile", _quantiles(pairs))
            for name, (words, pairs) in spans.items()
        ),
    ]


def _waiting(rows: QuerySet[Job | Stream | Delivery], since: str) -> tuple[int, dt.datetime | None]:
    found = rows.aggregate(count=Count("*"), first=Min(since))
    return found["count"], found["first"]


def _quantiles(
    spans: Iterable[Span],
) -> dict[str, float | None]:
    seconds = [(end - start).total_seconds() for start, end in spans if start and end]
    return {
        each: round(float(np.quantile(seconds, float(each))), 3) if seconds else None
        for each in QUANTILES
    }
