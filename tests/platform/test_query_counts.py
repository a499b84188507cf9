"""A page takes as many queries with many rows as with few."""

from itertools import count

from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from holtera.alerts.models import Alert, Delivery, Pager
from holtera.clinics.services.scoping import clinic_scope
from holtera.orders.models import Notice, OrderedStudy
from holtera.patients.models import Patient
from holtera.studies.models import Job, Study
from holtera_devices import simulate
from tests.platform.conftest import rows
from tests.platform.live import Sender, ago, post
from tests.platform.monitoring.test_streams import lend
from tests.platform.ordering import act, place, recorded, register


def queries(pages):
    counts = {}
    for name, (who, address) in pages.items():
        # A first reading also writes to the audit trail.
        assert who.browser.get(address).status_code == 200, name
        with CaptureQueriesContext(connection) as made:
            who.browser.get(address)
        counts[name] = len(made)
    return counts


def page_a_pager(clinic, **cause):
    with clinic_scope(clinic):
        pager = Pager.objects.create(
            clinic=clinic, url="json://pager.example", host="pager.example", sms=False, shared=False
        )
        Delivery.objects.create(clinic=clinic, pager=pager, sent_at=timezone.now(), **cause)


def test_the_ward_and_the_alerts(clinic, physician, gateway, patient):
    signal, numbers = simulate(10).recording, count()

    def monitor(who):
        serial = f"TEST-PATCH-{next(numbers)}"
        lend(physician, who, serial)
        assert Sender(gateway, signal, patient=who.id).put(0).status_code == 201
        reply = post(gateway, "measurements/", mrn=who.mrn, at=ago(0), values={"spo2": 60})
        assert reply.json()["alerts"]

    def grow():
        with clinic_scope(clinic):
            other = Patient.objects.create(
                clinic=clinic, mrn=f"TEST-{next(numbers)}", family_name="Testother"
            )
        monitor(other)
        monitor(patient)
        page_a_pager(clinic, alert=rows(Alert, patient=patient)[0])

    grow()
    pages = {
        name: (physician, physician.url(name, *ids))
        for name, *ids in (
            ("ward",),
            ("alerts",),
            ("bell",),
            ("alert", rows(Alert, patient=patient)[0].id),
            ("monitor", patient.id),
        )
    }
    few = queries(pages)
    for _ in range(3):
        grow()
    assert queries(pages) == few
    assert len(physician.browser.get(pages["ward"][1]).context["watched"]) == 5
    assert len(physician.browser.get(pages["alerts"][1]).context["page"]) >= 5


def test_the_orders_and_the_patient_for_staff_and_for_a_referrer(
    clinic, physician, referrer, files
):
    patient_id, numbers = register(referrer), count()
    first = place(referrer, patient_id)
    study = recorded(referrer, first, files)

    def add_study(order_id, whose_id):
        with clinic_scope(clinic):
            copy = Study.objects.get(id=study.id)
            copy.id, copy._state.adding = None, True
            copy.patient_id, copy.assignee = whose_id, physician.actor.member
            copy.save()
            Job.objects.create(clinic=clinic, study=copy, state="done")
            OrderedStudy.objects.create(clinic=clinic, order_id=order_id, study=copy)

    def grow():
        number = next(numbers)
        other_id = register(referrer, f"TEST-M{number}", family_name=f"Testother {'ABCD'[number]}")
        for whose_id in (patient_id, other_id):
            add_study(place(referrer, whose_id), whose_id)
        add_study(first, patient_id)
        assert act(referrer, first, "message", text="Test question").status_code == 302
        assert act(physician, first, "preliminary", text="Test notice").status_code == 302
        page_a_pager(clinic, notice=rows(Notice)[-1])

    grow()
    pages = {
        f"{role} {name}": (who, who.url(name, *ids))
        for role, who, named in (
            ("staff", physician, [("worklist",), ("patients",), ("patient", patient_id)]),
            ("referrer", referrer, [("practice-patients",), ("referrers-bell",)]),
        )
        for name, *ids in (*named, ("orders",), ("order", first), ("order-place", patient_id))
    }
    few = queries(pages)
    for _ in range(3):
        grow()
    assert queries(pages) == few
    assert len(referrer.browser.get(pages["referrer orders"][1]).context["page"]) == 9
    assert len(physician.browser.get(pages["staff patient"][1]).context["page"]) == 9
