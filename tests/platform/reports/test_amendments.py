"""The drafted conclusion, the letterhead, and what becomes of a signed report."""

import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image
from pypdf import PdfReader

from tests.platform.conftest import PASSWORD, analysed, upload
from tests.platform.review.test_review import change, edit, fetch

from .test_reports import download, text_of


@pytest.fixture
def study(technician, patient, ectopic):
    return analysed(upload(technician.api, patient, ectopic[1]))


def post(member, study, route, **body):
    return member.post_json(f"studies/{study.id}/{route}/", body)


def version(member, study, number):
    return member.api.get(f"/api/v1/studies/{study.id}/report.pdf", {"version": number})


def reject_run(member, study):
    run = study.summary["ventricular"]["longest_run"]
    return edit(member, study, "reject", episode={"kind": "v_run", "start_s": run["start_s"]})


def writing(member, study):
    """Return the report's page, and what its form would send."""
    page = member.browser.get(member.url("report", study.id))
    return page, page.context["texts"] | {
        "expected_etag": page.context["study"].etag,
        "password": PASSWORD,
    }


def test_drafted_lines_follow_the_review_until_they_are_reworded(physician, study):
    _, form = writing(physician, study)
    drafted = form["conclusion"]
    assert "One episode of non-sustained VT" in drafted
    assert " ".join(drafted.split()) in text_of(download(physician, study))
    form["conclusion"] = drafted.replace("One pause, ", "A sinus arrest ") + " Advise echo."
    assert physician.browser.post(physician.url("report-text", study.id), form).status_code == 200

    reject_run(physician, study)
    page, form = writing(physician, study)
    assert ("non-sustained" in form["conclusion"], page.context["outdated"]) == (False, [])
    assert "flutter; VT; VF" in form["conclusion"]
    assert form["conclusion"].endswith("analysable. Advise echo.")

    edit(physician, study, "insert", times_s=[121, 122], label="N")
    page, form = writing(physician, study)
    assert [line[:23] for line in page.context["outdated"]] == ["No longer so: One pause"]
    assert "may be out of date" in text_of(download(physician, study))
    address = physician.url("study-sign", study.id)
    assert "since the conclusion was written" in physician.browser.post(address, form).text
    assert (
        physician.browser.post(
            address, form | {"conclusion_basis": page.context["drafted"]}
        ).status_code
        == 302
    )


def test_a_colleagues_text_is_neither_saved_nor_signed_over_unseen(physician, technician, study):
    _, form = writing(physician, study)
    theirs = form | {"conclusion": "The patient collapsed."}
    assert (
        technician.browser.post(technician.url("report-text", study.id), theirs).status_code == 200
    )
    assert physician.browser.post(physician.url("report-text", study.id), form).status_code == 412
    assert (
        "The patient collapsed."
        in physician.browser.post(physician.url("study-sign", study.id), form).text
    )
    assert fetch(physician, study)["status"] == "ready"


def test_an_amendment_is_a_new_version_and_the_old_one_stays(physician, technician, study):
    edit(physician, study, "insert", times_s=[121.5], label="N")
    signed = physician.sign(study, "First.").json()
    assert (signed["version"], signed["engine_version"]) == (1, study.summary["engine_version"])
    first = download(physician, study)
    assert reject_run(physician, study).status_code == 409
    assert change(physician, study, action="pin", time_s=5).status_code == 409
    assert post(technician, study, "amend", reason="x").status_code == 403
    assert post(physician, study, "amend", reason=" ").status_code == 400

    assert post(physician, study, "amend", reason="The run is noise.").status_code == 204
    assert edit(physician, study, "undo").status_code == 409
    assert reject_run(technician, study).status_code == 201
    assert "DRAFT" in text_of(download(physician, study))
    assert physician.sign(study, "Second.").json()["version"] == 2
    text = text_of(download(physician, study))
    assert "Version 2. It replaces version 1 of" in text
    assert "Reason: The run is noise." in text
    assert version(physician, study, 1).content == first
    assert "replaced-v1" in version(physician, study, 1)["Content-Disposition"]
    assert version(physician, study, 3).status_code == 404
    assert [each["conclusion"] for each in fetch(physician, study)["reports"]] == [
        "First.",
        "Second.",
    ]


def test_an_amendment_is_dropped_only_if_nothing_has_changed(physician, study):
    physician.sign(study)
    before = fetch(physician, study)
    post(physician, study, "amend", reason="By mistake.")
    reject_run(physician, study)
    address = physician.url("study-amend", study.id)
    assert physician.browser.post(address, {"drop": ""}).status_code == 409
    edit(physician, study, "undo")
    assert physician.browser.post(address, {"drop": ""}).status_code == 302
    assert fetch(physician, study) == before


def test_a_withdrawn_report_stays_on_record_and_frees_the_study(physician, study):
    physician.sign(study)
    first = download(physician, study)
    other = physician.post_json("patients/", {"mrn": "TEST-2", "family_name": "Testother"}).json()
    post(physician, study, "amend", reason="x")
    assert (
        "Withdraw the signed report" in post(physician, study, "identity", patient=other["id"]).text
    )
    assert (
        post(physician, study, "withdraw", reason="Not Testpatient.", password="no").status_code
        == 403
    )
    assert (
        post(physician, study, "withdraw", reason="Not Testpatient.", password=PASSWORD).status_code
        == 204
    )
    assert post(physician, study, "withdraw", reason="Again.", password=PASSWORD).status_code == 409
    assert fetch(physician, study)["reports"][0]["withdrawn"] == "Not Testpatient."
    assert post(physician, study, "identity", patient=other["id"]).status_code == 200
    assert "Names another patient" in physician.browser.get(physician.url("report", study.id)).text
    physician.sign(study)
    text = text_of(download(physician, study))
    assert ("which was withdrawn" in text, "Testpatient" in text) == (True, False)
    old = version(physician, study, 1)
    assert (old.content, "withdrawn-v1" in old["Content-Disposition"]) == (first, True)


def test_the_first_page_stands_alone_on_the_clinics_letterhead(admin, physician, study):
    assert "DatabaseDefault" not in admin.browser.get(admin.url("letterhead")).text
    logo = io.BytesIO()
    Image.new("RGBA", (900, 300), "teal").save(logo, "PNG")
    look = {"name": "Тестова клініка", "address": "1 Test Street", "paper": "us-letter"}
    for data, status in ((logo.getvalue()[:80], 200), (logo.getvalue(), 302)):
        form = look | {"logo": SimpleUploadedFile("logo.png", data)}
        assert admin.browser.post(admin.url("letterhead"), form).status_code == status
    change(physician, study, action="pin", time_s=30, text="#Look <here>")
    change(physician, study, action="diary", time_s=61, text="Racing")
    body = {"conclusion": "Test conclusion.", "indication": "Fainting", "password": PASSWORD}
    assert post(physician, study, "sign", **body).status_code == 201

    pdf = download(physician, study)
    page = PdfReader(io.BytesIO(pdf)).pages[0]
    assert (page.mediabox.width, page.mediabox.height, len(page.images)) == (612, 792, 1)
    for part in (
        *("Тестова клініка", "Testpatient, Alfa", "Fainting", "3 min, of which 3 min analysable"),
        *("Test conclusion.", "Mean rate", "V beats", "AF burden", "At a glance", "Sinus rhythm"),
        "Non-sustained VT: 6 beats at 160 bpm",
    ):
        assert part in " ".join(page.extract_text().split())
    strips = text_of(pdf).partition("Strips")[2]
    assert strips.index("Baseline") < strips.index("Pause") < strips.index("#Look <here>")
    assert "Racing" in strips
