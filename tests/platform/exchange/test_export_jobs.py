"""Exports that a worker makes: their progress, their end, and who may have them."""

import errno
import io
import zipfile
from unittest.mock import Mock

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django_scopes import scopes_disabled

from holtera.audit.models import AuditEvent
from holtera.clinics.models import Membership
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.storage import stored_sizes
from holtera.exchange.models import Export
from holtera.exchange.services import export_jobs
from holtera.monitoring.services.merges import merge_records, part_records
from holtera.privacy.services.erasure import remove_leftovers
from holtera.studies.models import Job
from holtera.studies.services import jobs
from holtera.workers.batch import analyse_next
from holtera.workers.exports import make_export
from tests.platform.conftest import rows, upload
from tests.platform.live import ago
from tests.platform.privacy.test_privacy import another, erase


def ask(who, **wanted):
    answer = who.post_json("exports/", wanted)
    assert answer.status_code == 201, answer.content
    return f"/api/v1/exports/{answer.json()['id']}/"


def kept(clinic):
    return stored_sizes(f"{clinic.id}/exports")


def contents(response):
    assert response.status_code == 200
    if not zipfile.is_zipfile(data := io.BytesIO(response.getvalue())):
        return data.getvalue()
    with zipfile.ZipFile(data) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def let_leases_run_out():
    with scopes_disabled():
        Job.objects.update(lease_expires_at=ago(1))


@pytest.fixture
def percents(monkeypatch):
    seen, report = [], jobs.Lease.report
    monkeypatch.setattr(jobs.Lease, "report", lambda *a: (seen.append(a[2]), report(*a)))
    return seen


def test_a_worker_makes_the_file_that_the_direct_route_gives(viewer, study, percents):
    for kind in ("wfdb", "edf", "csv", "json"):
        percents.clear()
        options = {"kind": kind, "deidentified": kind == "csv"}
        export = ask(viewer, study=study.id, **options)
        assert ask(viewer, study=study.id, **options) == export
        assert viewer.api.get(f"{export}file/").status_code == 409
        analyse_next()
        assert percents == sorted(percents)
        assert any(0 < each < 90 for each in percents), kind
        state, file = viewer.api.get(export).json(), viewer.api.get(f"{export}file/")
        assert (state["status"], state["percent"]) == ("ready", 100)
        assert state["size"] == int(file["Content-Length"])
        direct = viewer.api.get(f"/api/v1/studies/{study.id}/export/", options)
        assert file["Content-Disposition"] == direct["Content-Disposition"]
        assert contents(file) == contents(direct)
    assert len(rows(AuditEvent, action="study.exported", target_id=study.id)) == 8


def test_the_page_shows_progress_and_then_the_file(admin, physician, patient, study, files):
    assert physician.browser.post(physician.url("patient-export", patient.id)).status_code == 403
    admin.browser.post(admin.url("study-export", study.id), {"kind": "json"})
    waiting = admin.browser.post(admin.url("patient-export", patient.id), follow=True).text
    assert (waiting.count("Waiting for a worker"), "every 1s" in waiting) == (2, True)
    lease = jobs.claim_next()
    with clinic_scope(lease.job.clinic):
        lease.report("Writing the file", 40)
    assert "Writing the file… 40%" in admin.browser.get(admin.url("exports")).text
    let_leases_run_out()
    while analyse_next():
        pass
    done, whole = admin.browser.get(admin.url("exports")).text, rows(Export)[1]
    assert (done.count("/file/"), "every 1s" in done) == (2, False)
    archive = contents(admin.browser.get(admin.url("export-file", whole.id)))
    assert {name: archive[f"studies/{study.id}/originals/{name}"] for name in files} == files
    assert len(rows(AuditEvent, action="patient.exported", patient_id=patient.id)) == 1

    assert (
        physician.browser.get(physician.url("export-file", rows(Export)[0].id)).status_code == 404
    )
    with scopes_disabled():
        Membership.objects.filter(id=admin.actor.member.id).update(role="viewer")
    assert admin.browser.get(admin.url("export-file", whole.id)).status_code == 404


def test_what_cannot_be_exported_is_refused_at_once(technician, patient, study, files, monkeypatch):
    queued = upload(technician.api, patient, files).json()["id"]
    ask(technician, study=study.id, kind="edf")
    monkeypatch.setattr(export_jobs, "MOST_PENDING", 1)
    for status, body in (
        (400, {}),
        (400, {"study": study.id}),
        (400, {"study": study.id, "kind": "edf", "patient": patient.id}),
        (400, {"patient": patient.id, "deidentified": True}),
        (403, {"patient": patient.id}),
        (409, {"study": queued, "kind": "edf"}),
        (429, {"study": study.id, "kind": "csv"}),
    ):
        assert technician.post_json("exports/", body).status_code == status, body


def test_no_export_hangs_when_workers_die_or_the_disk_is_full(clinic, viewer, study, monkeypatch):
    export = ask(viewer, study=study.id, kind="json")
    for _ in range(jobs.MAX_ATTEMPTS):
        assert jobs.claim_next()
        let_leases_run_out()
    analyse_next()
    assert "The export broke off 3 times" in viewer.api.get(export).json()["error"]
    assert not rows(AuditEvent, action="study.failed")

    export = ask(viewer, study=study.id, kind="json")
    full = OSError(errno.ENOSPC, "No space left on device")
    monkeypatch.setattr(default_storage, "size", Mock(side_effect=full))
    analyse_next()
    assert viewer.api.get(export).json()["status"] == "failed"
    assert "No space left" in viewer.browser.get(viewer.url("exports")).text
    assert not kept(clinic)


def test_a_file_expires(clinic, viewer, study):
    old, new = (ask(viewer, study=study.id, kind=kind) for kind in ("json", "csv"))
    while analyse_next():
        pass
    default_storage.save(f"{clinic.id}/exports/unnamed/file", ContentFile(b"x"))
    with scopes_disabled():
        Export.objects.filter(kind="json").update(expires_at=ago(1))
    assert [viewer.api.get(f"{each}file/").status_code for each in (old, new)] == [404, 200]
    export_jobs.remove_expired_exports()
    assert list(kept(clinic)) == [each.path for each in rows(Export)] != []


def test_erasure_takes_every_export_that_holds_the_patient(clinic, admin, patient, study):
    other = another(admin, "OTHER")
    with clinic_scope(clinic):
        merge_records(actor=admin.actor, patient=patient, into=other)
        ask(admin, patient=other.id)
        analyse_next()
        part_records(actor=admin.actor, patient=patient)
    ask(admin, patient=other.id)
    analyse_next()
    ask(admin, study=study.id, kind="json")
    running = jobs.claim_next()
    assert (len(kept(clinic)), running.job.export.study_id) == (2, study.id)

    assert erase(admin, patient).status_code == 302
    remove_leftovers()
    with clinic_scope(clinic):
        make_export(running, running.job.export)
    (left,) = rows(Export)
    assert (left.holds, list(kept(clinic))) == ([str(other.id)], [left.path])
