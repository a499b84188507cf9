"""The list of orders, which is also a referrer's own page, and the ways to place one."""

from uuid import UUID

from django.contrib import messages
from django.db.models import Case, F, Q, QuerySet, When
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, paginate, refusals_shown_on
from holtera.orders.models import OPEN, Order
from holtera.orders.services import placing
from holtera.orders.services.access import practice_patients, visible_orders, visible_patient
from holtera.patients.models import Patient, search_filter
from holtera_analysis.core.messages import say, say_in

from ..forms import OrderForm, OrderRulesForm, RegistrationForm, StaffOrderForm
from ..services import attention

TABS = {
    "all": say("All"),
    "open": say_in("orders", "Open"),
    "critical": say("To acknowledge"),
    "overdue": say_in("orders", "Overdue"),
    "not_back": say_in("orders", "Not come back"),
    "questions": say("Questions"),
}


@clinic_page(Permission.READ_ORDERS)
def listing(request: HttpRequest, actor: Actor) -> HttpResponse:
    record_read(actor, Action.ORDERS_LISTED)
    conditions = {"all": Q(), "open": OPEN, **attention.conditions()}
    # A referrer comes for results, and staff for what is left to do.
    usual = "all" if actor.practice_id else "open"
    shown = request.GET["show"] if request.GET.get("show") in TABS else usual
    orders = attention.marked(visible_orders(actor).filter(conditions[shown]))
    if words := search_filter(request.GET.get("q", "")):
        orders = orders.filter(patient__in=Patient.objects.filter(words))
    page = paginate(request, _in_order(orders, by_due_time=shown != "all"))
    if actor.practice_id:
        page.object_list = list(page)
        own = practice_patients(actor).in_bulk([order.patient_id for order in page])
        for order in page:
            order.patient = own.get(order.patient_id, order.patient)
    counts = attention.counts(actor)
    tabs = [(key, label, counts.get(key), key == shown) for key, label in TABS.items()]
    context = {"page": page, "tabs": tabs, "shown": shown, "counts": counts}
    return render(request, "telemedicine/orders.html", context)


def _in_order(orders: QuerySet[Order], *, by_due_time: bool) -> QuerySet[Order]:
    if by_due_time:
        return orders.order_by(F("critical").desc(), "due_at")
    news_at = Case(When(reported_at=None, then=F("created_at")), default=F("reported_at"))
    return orders.order_by(F("critical").desc(), news_at.desc())


@clinic_page(Permission.ORDER, "GET", "POST")
def place(request: HttpRequest, actor: Actor, patient_id: UUID) -> HttpResponse:
    if not (patient := visible_patient(actor, patient_id)):
        raise Http404
    record_read(actor, Action.PATIENT_READ, patient)
    form = (OrderForm if actor.practice_id else StaffOrderForm)(request.POST or None)
    if form.is_valid():
        with refusals_shown_on(form):
            order = placing.place_order(actor=actor, patient=patient, **form.cleaned_data)
            messages.success(request, say("The order is placed."))
            return redirect("order", actor.clinic.id, order.id)
    waiting = visible_orders(actor).filter(OPEN, patient=patient)
    context = {"form": form, "patient": patient, "waiting": waiting}
    return render(request, "telemedicine/place.html", context)


@clinic_page(Permission.REFER, "GET", "POST")
def patients(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = RegistrationForm(request.POST or None)
    if form.is_valid():
        with refusals_shown_on(form):
            patient = placing.register_patient(actor=actor, **form.cleaned_data)
            return redirect("order-place", actor.clinic.id, patient.id)
    record_read(actor, Action.PATIENTS_LISTED)
    found = practice_patients(actor).filter(search_filter(request.GET.get("q", "")))
    context = {"form": form, "page": paginate(request, found.order_by("search_text"))}
    return render(request, "telemedicine/patients.html", context)


@clinic_page(Permission.REFER)
def bell(request: HttpRequest, actor: Actor) -> HttpResponse:
    """Every page of a referrer polls this, which also clears the page once they are signed out."""
    waiting = visible_orders(actor).filter(attention.conditions()["critical"]).exists()
    return render(request, "telemedicine/_bell.html", {"waiting": waiting})


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def rules(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = OrderRulesForm(request.POST or None, instance=placing.order_rules())
    if form.is_valid():
        placing.set_order_rules(actor=actor, **form.cleaned_data)
        messages.success(request, say("The settings are saved."))
        return redirect(request.path)
    return render(request, "telemedicine/rules.html", {"form": form})
