"""Time the worklist of a clinic with 100,000 studies of 30,000 patients, each with its order.

It uses the database in HOLTERA_DATABASE_URL, which must be empty, or else SQLite. The peer is the
same page with 50 studies. Requests go through all of Django, but over no socket.
"""

import datetime as dt
import os
import secrets
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

STUDIES, PATIENTS, FEW, TRIES = 100_000, 30_000, 50, 21
PAGES = {
    "All": {},
    "To review": {"show": "ready"},
    "Assigned to me, with AF": {"assignee": "me", "finding": "af"},
    "Oldest first": {"order": "oldest"},
    "A search by name": {"q": "patient 12345"},
    "The middle page": {"page": "1750"},
    "The last page": {"page": "9999"},
}


def fill(member: Any, summary: dict[str, Any], studies: int) -> None:
    from holtera.clinics.models import Practice
    from holtera.patients.models import Patient
    from holtera.review.services.summaries import derived_fields
    from holtera.studies.models import Job, Study

    clinic, fields = member.clinic, derived_fields(summary)
    practice = Practice.objects.create(clinic=clinic, name="Test practice")
    patients = Patient.objects.bulk_create(
        Patient(
            clinic=clinic,
            mrn=f"TEST-{number}",
            family_name=f"Test patient {number}",
            search_text=f"test patient {number} test-{number}",
        )
        for number in range(min(studies, PATIENTS))
    )
    for first in range(0, studies, 2000):
        made = Study.objects.bulk_create(
            Study(
                clinic=clinic,
                patient=patients[number % len(patients)],
                status="signed" if number % 20 else "ready",
                assignee=None if number % 3 else member,
                **fields | {"urgency": number % 7 // 2, "found": number % 11 % 8},
            )
            for number in range(first, min(first + 2000, studies))
        )
        Job.objects.bulk_create(Job(clinic=clinic, study=each, state="done") for each in made)
        add_orders(made, practice)


def add_orders(studies: list[Any], practice: Any) -> None:
    """Half of the unsigned studies are overdue, and a fifth as many orders await a recording."""
    from django.utils import timezone

    from holtera.orders.models import Message, Notice, Order, OrderedStudy

    clinic, now = practice.clinic, timezone.now()
    orders = Order.objects.bulk_create(
        Order(
            clinic=clinic,
            patient=study.patient,
            practice=practice,
            indication="Test palpitations",
            duration_hours=24,
            expected_at=now + dt.timedelta(hours=number % 97 - 48),
            due_at=now + dt.timedelta(hours=number % 97 - 48),
            reported_at=now if study.status == "signed" else None,
        )
        for number, study in enumerate([*studies, *studies[::100]])
    )
    OrderedStudy.objects.bulk_create(
        OrderedStudy(clinic=clinic, order=order, study=study)
        for order, study in zip(orders, studies, strict=False)
    )
    asked = list(enumerate(orders[1::20]))
    Notice.objects.bulk_create(
        Notice(clinic=clinic, order=order, kind="signed", acknowledged_at=now if at else None)
        for at, order in asked
    )
    Message.objects.bulk_create(
        Message(clinic=clinic, order=order, text="Test", from_referrer=True, awaits_answer=not at)
        for at, order in asked
    )


def timings(studies: int, summary: dict[str, Any]) -> list[str]:
    from django.conf import settings
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from holtera.accounts.models import User
    from holtera.administration.services.members import add_member, create_clinic
    from holtera.clinics.services.scoping import clinic_scope
    from holtera.core.memory import keep_freed_memory
    from holtera.workers.housekeeping import run_housekeeping

    clinic = create_clinic(name=f"Test clinic {studies}", time_zone="UTC")
    user = User.objects.create_user(email=f"{studies}@test.example", name="Test", password="test")
    with clinic_scope(clinic):
        fill(add_member(clinic=clinic, user=user, role="physician"), summary, studies)
    # As a running installation does by itself.
    (settings.DATA_DIR / "tidied").unlink(missing_ok=True)
    run_housekeeping()
    keep_freed_memory()
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("VACUUM ANALYZE")
    client, cells = Client(headers={"Host": "localhost"}), []
    client.force_login(user)
    for query in PAGES.values():
        times_s = []
        for _ in range(TRIES):
            with CaptureQueriesContext(connection) as queries:
                began = time.perf_counter()
                assert client.get(f"/clinics/{clinic.id}/", query).status_code == 200
                times_s.append(time.perf_counter() - began)
        cells.append(f"{1000 * statistics.median(times_s):.0f} ms, {len(queries)} queries")
    return cells


def main() -> None:
    from holtera.cli.starting import choose_folder, start_django
    from holtera_analysis import scan, summarise
    from holtera_devices import simulate

    with tempfile.TemporaryDirectory() as folder:
        os.environ["HOLTERA_SECRET_KEY"] = secrets.token_urlsafe(50)
        choose_folder(Path(folder))
        start_django(migrate=True)
        from django.db import connection

        summary = summarise(scan(simulate(600, ventricular_share=0.05).recording)).to_json()
        columns = [timings(count, summary) for count in (FEW, STUDIES)]
        print(f"| {connection.display_name}, median | {FEW} studies | {STUDIES:,} |\n|---|--:|--:|")
        for row in zip(PAGES, *columns, strict=True):
            print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    main()
