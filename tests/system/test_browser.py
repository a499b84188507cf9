"""The main job in a real browser, with a real worker."""

import io
import os
import re
import uuid
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from holtera_analysis import Recording
from holtera_analysis.arrays import runs
from holtera_analysis.recording import PatientDetails
from holtera_devices import simulate
from holtera_devices.edf.writer import write_edf
from holtera_devices.wfdb.writer import write_record

MM = 96 / 25.4
expect.set_options(timeout=60_000)

# The dark pixels of the strip, to the right of its calibration pulse and between its labels.
INK = """() => {
    const canvas = document.getElementById("strip");
    const { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    const points = [];
    for (let y = 36; y < height - 20; y++) for (let x = 40; x < width; x++) {
        const at = 4 * (y * width + x);
        if (data[at] < 90 && data[at + 3] > 130) points.push([x, y]);
    }
    return points;
}"""


@pytest.fixture
def page(browser, demo):
    """A page signed in as the physician. Any script error or request to another host fails."""
    context = browser.new_context(viewport={"width": 1440, "height": 900})
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda r: r.url.startswith((demo.url, "data:")) or faults.append(r.url))
    page.goto(demo.url)
    page.get_by_label("Email").fill(demo.clinic["physician"]["email"])
    page.get_by_label("Password").fill(demo.clinic["physician"]["password"])
    screenshot(page, "sign-in")
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("heading", name="Worklist")).to_be_visible()
    yield page
    context.close()
    assert faults == []


def screenshot(page, name):
    if folder := os.environ.get("HOLTERA_SCREENSHOTS"):
        page.screenshot(path=Path(folder, f"{name}.png"), full_page=True)


def start_upload(page):
    page.get_by_role("link", name="Upload a recording").click()
    page.get_by_role("link", name="New patient").click()
    page.get_by_label("Record number").fill(f"TEST-{uuid.uuid4().hex[:6]}")
    page.get_by_label("Family name").fill("Test patient")
    page.get_by_label("Given name").fill("<i>Тест</i>")
    page.get_by_label("Birth date").fill("1950-02-01")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_role("radio", name="Test patient")).to_be_checked()


def ink(page):
    expect(page.locator("#strip")).to_have_attribute("aria-busy", "false")
    return np.array(page.evaluate(INK))


def open_study(page, demo, paths):
    page.goto(f"{demo.url}/clinics/{demo.clinic['id']}/studies/{demo.upload(paths)}/")


def test_from_upload_to_signed_pdf(page, demo, shared):
    start_upload(page)
    page.locator("#picker").set_input_files(
        [shared / f"formats/wfdb/100.{end}" for end in ("hea", "dat", "atr")]
    )
    screenshot(page, "upload")
    page.get_by_role("button", name="Upload and analyse").click()

    beats = page.locator("#figures div", has_text="Beats").locator("strong")
    expect(beats).to_be_visible()
    count = beats.inner_text()
    assert int(count.replace(",", "")) == pytest.approx(2273, abs=3)
    assert len(ink(page)) > 2000
    expect(page.locator("#findings")).to_contain_text("Ventricular ectopy 1 beat")
    screenshot(page, "study")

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
    page.locator("#findings").get_by_role("button", name=re.compile("Run: .* VT")).click()
    expect(page.locator("#strip-time")).to_have_text(re.compile("09:5"))
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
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


def test_the_strip_draws_a_millivolt_for_a_second_as_ten_by_twenty_five_mm(page, demo, tmp_path):
    step = np.arange(5000) % 2 / 1000
    step[1000:1500] += 1
    open_study(page, demo, write_record(Recording.from_array(step, 500), tmp_path, "step"))
    x, y = ink(page).T
    levels = np.flatnonzero(np.bincount(y) > 20 * MM)
    assert (levels.max() - levels.min()) / MM == pytest.approx(10, abs=0.5)
    assert np.ptp(x[y == levels.min()]) / MM == pytest.approx(25, abs=0.6)


def test_each_beat_in_view_has_its_mark_above_it(page, demo, minute, minute_files):
    open_study(page, demo, minute_files)
    ink(page)
    # The band above the grid. The letters are teal, and the RR numbers grey.
    band = "c => [...c.getContext('2d').getImageData(0, 0, c.width, 20).data]"
    red, _, blue, opacity = np.reshape(page.locator("#strip").evaluate(band), (20, -1, 4)).T
    letters = ((opacity > 100) & (blue - red > 70)).any(axis=1)
    marks_s = (runs(letters).mean(axis=1) / MM - 10) / 25
    in_view = minute.beat_times_s[minute.beat_times_s < 13.5]
    np.testing.assert_allclose(marks_s[marks_s < 13.5], in_view, atol=0.03)


def test_the_trend_the_keys_and_dragging_all_move_the_strip(page, demo, minute_files):
    open_study(page, demo, minute_files)
    first, time = ink(page), page.locator("#strip-time")
    expect(time).to_have_text("5 Mar 08:30:00")
    trend = page.locator("#trend")
    trend.click(position={"x": trend.bounding_box()["width"] / 2, "y": 40})
    expect(time).to_have_text(re.compile("08:30:2[1-3]"))
    assert not np.array_equal(ink(page), first)
    page.keyboard.press("Home")
    page.keyboard.press("ArrowRight")
    expect(time).to_have_text("5 Mar 08:30:01")
    box = page.locator("#strip").bounding_box()
    page.mouse.move(900, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(900 - 4.5 * 25 * MM, box["y"] + 100)
    page.mouse.up()
    expect(time).to_have_text("5 Mar 08:30:05")
    page.locator(".episodes button").click()
    expect(time).to_have_text(re.compile("08:30:3[3-4]"))


def test_a_conclusion_outlasts_a_new_sign_in_and_a_double_click_signs_once(
    page, demo, minute_files
):
    open_study(page, demo, minute_files)
    account, conclusion = demo.clinic["physician"], "First line.\nSecond line."
    page.get_by_label("Conclusion").fill(conclusion)
    page.get_by_label("Your password").fill(account["password"])
    page.context.clear_cookies(name="sessionid")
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
