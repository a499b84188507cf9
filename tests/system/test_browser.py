"""The main job in a real browser, with a real worker."""

import io
import re
import uuid
from dataclasses import replace

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from holtera_analysis.core.recording import PatientDetails
from holtera_devices import simulate
from holtera_devices.edf.writer import write_edf

from .pages import ink, open_study, screenshot


def start_upload(page):
    page.get_by_role("link", name="Upload a recording").click()
    page.get_by_role("link", name="New patient").click()
    page.get_by_label("Record number").fill(f"TEST-{uuid.uuid4().hex[:6]}")
    page.get_by_label("Family name").fill("Test patient")
    page.get_by_label("Given name").fill("<i>Тест</i>")
    page.get_by_label("Birth date").fill("1950-02-01")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("radio", name="Test patient")).to_be_checked()


def test_from_upload_to_signed_pdf(page, demo, shared):
    start_upload(page)
    page.locator("#picker").set_input_files(
        [shared / f"formats/wfdb/100.{end}" for end in ("hea", "dat", "atr")]
    )
    screenshot(page, "upload")
    page.get_by_role("button", name="Upload and analyse").click()

    beats = page.locator("#figures div", has_text=re.compile(r"^\s*Beats")).locator("strong")
    expect(beats).to_be_visible()
    count = beats.inner_text()
    assert int(count.replace(",", "")) == pytest.approx(2273, abs=3)
    assert len(ink(page)) > 2000
    page.get_by_role("tab", name="Findings").click()
    expect(page.locator("#findings")).to_contain_text("Ventricular ectopy 1 beat")
    screenshot(page, "study")

    page.get_by_role("link", name="Report").click()
    page.get_by_label("Conclusion").fill("Test conclusion for record 100.")
    for password in ("wrong", demo.clinic["physician"]["password"]):
        expect(page.get_by_label("Conclusion")).to_have_value("Test conclusion for record 100.")
        page.get_by_label("Your password").fill(password)
        with page.expect_navigation():
            page.get_by_role("button", name="Sign the report").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the PDF").click()
    screenshot(page, "signed")
    text = "".join(
        each.extract_text()
        for each in PdfReader(io.BytesIO(download.value.path().read_bytes())).pages
    )
    for part in (count, "Test patient, <i>Тест</i>", "Test conclusion for record 100.", "MLII"):
        assert part in text

    page.get_by_role("link", name="Worklist", exact=True).click()
    expect(page.get_by_role("row", name=re.compile(f"Signed.*{count}"))).to_be_visible()
    screenshot(page, "worklist")


def test_dropped_files_upload_with_progress_and_a_bad_one_says_why(page):
    start_upload(page)
    page.get_by_role("button", name="Upload and analyse").click()
    expect(page.get_by_role("alert")).to_have_text("Add the recording's files.")
    dropped = page.evaluate_handle(
        """() => {
            const transfer = new DataTransfer();
            transfer.items.add(new File(["%PDF-1.7", new Uint8Array(600000)], "<b>letter.dat"));
            return transfer;
        }"""
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": dropped})
    slow = {"offline": False, "latency": 0, "downloadThroughput": -1, "uploadThroughput": 300_000}
    page.context.new_cdp_session(page).send("Network.emulateNetworkConditions", slow)
    page.get_by_role("button", name="Upload and analyse").click()
    page.wait_for_function(
        "() => (bar => bar.value > 0 && bar.value < 1)(document.getElementById('bar'))"
    )
    screenshot(page, "uploading")
    expect(page.get_by_role("alert")).to_contain_text("<b>letter.dat is a PDF document")
    screenshot(page, "failed")


def test_an_upload_outlasts_a_lost_connection_and_offers_the_files_patient(page, tmp_path):
    number = f"TEST-{uuid.uuid4().hex[:6]}"
    named = PatientDetails(id=number, family_name="Testperson", given_name=number)
    recording = simulate(1200, fs=1000, rhythms=[("v_run", 600, 603, 160)]).recording
    write_edf(replace(recording, patient=named), tmp_path / "r.edf")
    offsets = []

    def drop_the_second_piece(route):
        offsets.append(int(route.request.url.partition("offset=")[2]))
        route.abort() if len(offsets) in {2, 3} else route.continue_()

    page.route("**/files/0/*", drop_the_second_piece)
    page.get_by_role("link", name="Upload a recording").click()
    page.locator("#picker").set_input_files(tmp_path / "r.edf")
    page.get_by_role("button", name="Upload and analyse").click()
    expect(page.get_by_role("radio", name="A new patient")).to_be_checked()
    assert offsets == [0, *[4 * 1024**2] * 3]
    screenshot(page, "whose")
    page.get_by_role("button", name="Analyse").click()

    expect(page.get_by_role("heading", name=f"Testperson {number}")).to_be_visible()
    assert len(ink(page)) > 2000
    page.get_by_role("tab", name="Findings").click()
    page.locator("#findings").get_by_role("button", name=re.compile("Longest: .* VT")).click()
    expect(page.locator("#strip-time")).to_have_text(re.compile("10:0"))
    page.get_by_role("tab", name="Details").click()
    page.get_by_role("button", name="Make the file").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download").first.click()
    assert download.value.suggested_filename.endswith("_wfdb.zip")


def test_a_bare_table_is_previewed_and_asked_about(page, shared):
    start_upload(page)
    page.locator("#picker").set_input_files(shared / "formats/same-minute/values-only.txt")
    page.get_by_role("button", name="Upload and analyse").click()
    page.get_by_label("What is the rate").fill("360")
    page.get_by_role("radio", name="uV").check()
    screenshot(page, "questions")
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator("#figures")).to_contain_text("N 46 · V 19")


def test_a_conclusion_outlasts_a_new_sign_in_and_a_double_click_signs_once(
    page, demo, minute_files
):
    open_study(page, demo, minute_files)
    account, conclusion = demo.clinic["physician"], "First line.\nSecond line."
    page.get_by_role("link", name="Report").click()
    page.get_by_label("Your password").fill(account["password"])
    page.context.clear_cookies(name="sessionid")
    page.get_by_label("Conclusion").fill(conclusion)
    expect(page.locator("#saved")).to_contain_text("Not saved")
    page.get_by_role("button", name="Sign the report").click()
    page.get_by_label("Email").fill(account["email"])
    page.get_by_label("Password").fill(account["password"])
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_label("Conclusion")).to_have_value(conclusion)
    page.get_by_label("Your password").fill(account["password"])
    page.get_by_role("button", name="Sign the report").dblclick()
    expect(page.get_by_text("The report is signed.")).to_be_visible()
    page.wait_for_function("() => !JSON.stringify(sessionStorage).includes('First line')")


def test_the_api_page_works_offline(page, demo):
    page.goto(f"{demo.url}/api/v1/docs/")
    expect(page.locator("[data-path='/api/v1/studies/{id}/sign/']")).to_be_visible()
