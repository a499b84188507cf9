"""The worklist: unsigned studies first, and of those the urgent ones and then those due soonest."""

from collections import Counter
from typing import Any
from uuid import UUID

from django.core.paginator import Page, Paginator
from django.db.models import Count, F, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.models import ConfirmedThresholds
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, session_memberships
from holtera.intake.models import waiting_uploads
from holtera.orders.models import OPEN, Order
from holtera.patients.models import Patient, search_filter
from holtera.presentation.headlines import Found
from holtera.presentation.urgency import Urgency
from holtera.review.services.assignment import reviewers
from holtera.studies.models import Stage, Status, Study
from holtera.telemedicine.services import attention
from holtera_analysis.core.messages import say, say_in


def _finding_filter(flag: Found) -> Q:
    return Q(found__in=[each for each in range(2 ** len(Found)) if each & flag])


ROWS, FEW_PATIENTS = 30, 200
TABS = {
    "": (say("All"), Q()),
    "ready": (say("To review"), Q(status=Status.READY) & ~Q(stage=Stage.HANDED_OVER)),
    "handed_over": (say("For the physician"), Q(status=Status.READY, stage=Stage.HANDED_OVER)),
    "pending": (say("Being analysed"), Q(status__in=[Status.QUEUED, Status.ANALYZING])),
    "failed": (say_in("studies", "Failed"), Q(status=Status.FAILED)),
    "signed": (say_in("studies", "Signed"), Q(status=Status.SIGNED)),
}
FINDINGS = {
    "urgent": (say_in("studies", "Urgent"), Q(rank__gte=Urgency.URGENT)),
    "ventricular": (say("VT or VF"), _finding_filter(Found.VENTRICULAR)),
    "af": (say("AF"), _finding_filter(Found.AF)),
    "pause": (say("Pauses"), _finding_filter(Found.PAUSE)),
}


@clinic_page(Permission.READ_ORDERS)
def worklist(request: HttpRequest, actor: Actor) -> HttpResponse:
    """This is a clinic's first page, so it sends a referrer on to theirs."""
    if Permission.READ not in actor.permissions:
        return redirect("orders", actor.clinic.id)
    record_read(actor, Action.STUDIES_LISTED)
    query, members = request.GET, list(reviewers())
    by_assignee = {"me": Q(assignee=actor.member), "nobody": Q(assignee=None)}
    by_assignee |= {str(member.id): Q(assignee=member) for member in members}
    studies = Study.objects.filter(
        _patient_filter(query.get("q", "")),
        by_assignee.get(query.get("assignee", ""), Q()),
        FINDINGS.get(query.get("finding", ""), ("", Q()))[1],
    )
    # Nearly all are signed, and those are counted much faster than grouped.
    counts = Counter(dict.fromkeys(("", "signed"), studies.filter(status=Status.SIGNED).count()))
    unsigned = studies.filter(status__in=set(Status) - {Status.SIGNED})
    for status, stage, count in unsigned.values_list("status", "stage").annotate(count=Count("*")):
        counts.update({"": count, _tab(status, stage): count})
    shown = query["show"] if query.get("show") in TABS else ""
    page: Page[Any] = Paginator(range(counts[shown]), ROWS).get_page(query.get("page"))
    signed = counts["signed"] * (shown in {"", "signed"})
    ids = _ids_on_page(
        studies.filter(TABS[shown][1]),
        first=(page.number - 1) * ROWS,
        unsigned=counts[shown] - signed,
        signed=signed,
        by_age="created_at" if query.get("order") == "oldest" else "-created_at",
    )
    rows = Study.objects.select_related(
        "patient", "job", "clinic", "assignee__user", "ordered__order"
    )
    by_id = rows.defer("summary").in_bulk(ids)
    page.object_list = [by_id[each] for each in ids if each in by_id]
    waiting_orders = Order.objects.filter(OPEN, patient__in=[each.patient_id for each in page])
    context = {
        "counts": attention.counts(actor),
        "with_open_order": set(waiting_orders.values_list("patient", flat=True)),
        "now": timezone.now(),
        "page": page,
        "shown": shown,
        "filtered": any(query.get(name) for name in ("q", "show", "assignee", "finding")),
        "tabs": [
            (key or None, label, counts[key], key == shown) for key, (label, _) in TABS.items()
        ],
        "findings": [(key, label) for key, (label, _) in FINDINGS.items()],
        "reviewers": members,
        "thresholds_unconfirmed": Permission.SET_THRESHOLDS in actor.permissions
        and not ConfirmedThresholds.objects.exists(),
        "waiting": waiting_uploads() if Permission.UPLOAD in actor.permissions else [],
        "busy": bool(counts["pending"]),
    }
    return render(request, "web/worklist.html", context)


def _ids_on_page(
    studies: QuerySet[Study], *, first: int, unsigned: int, signed: int, by_age: str
) -> list[UUID]:
    """Only the few unsigned studies are sorted by their orders. The rest come from an index."""
    ids, due_at = studies.values_list("id", flat=True), F("ordered__order__due_at")
    waiting = ids.filter(rank__gte=0).order_by("-rank", due_at.asc(nulls_last=True), by_age)
    found = list(waiting[first : first + ROWS]) if first < unsigned else []
    start = max(first - unsigned, 0)
    stop, done = min(start + ROWS - len(found), signed), ids.filter(rank=-1).order_by(by_age)
    if start <= signed - stop:
        return [*found, *done[start:stop]]
    # The later pages are nearer to the other end of the index.
    return [*found, *reversed(list(done.reverse()[signed - stop : signed - start]))]


def _patient_filter(search: str) -> Q:
    """A search mostly finds a few, and then need not be repeated for each query of the page."""
    if not search_filter(search):
        return Q()
    found = Patient.objects.filter(search_filter(search)).values_list("id", flat=True)
    few = list(found[: FEW_PATIENTS + 1])
    return Q(patient__in=few if len(few) <= FEW_PATIENTS else found)


def _tab(status: str, stage: str) -> str:
    if status in {Status.QUEUED, Status.ANALYZING}:
        return "pending"
    return stage if status == Status.READY and stage == Stage.HANDED_OVER else status


def home(request: HttpRequest) -> HttpResponse:
    memberships = session_memberships(request)
    if len(memberships) == 1:
        return redirect("worklist", memberships[0].clinic_id)
    return render(request, "web/choose_clinic.html", {"choices": memberships})
