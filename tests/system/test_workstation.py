"""A review in a real browser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from holtera_analysis import Recording
from holtera_analysis.core.arrays import runs
from holtera_devices.wfdb.writer import write_record
from tests.platform.reports.test_reports import text_of

from .pages import MM, ink, open_study, press, screenshot, serious_faults, settle


def figure(page, name):
    return page.locator("#figures div", has_text=re.compile(rf"^\s*{name}")).locator("strong")


def count(page, name):
    return int(figure(page, name).inner_text().replace(",", ""))


def summary(page, demo):
    return demo.api("GET", f"studies/{page.url.split('/')[6]}/").json()["summary"]


def sign_and_read(page, demo, words):
    """Go from the workstation to a signed PDF, and check it against what the screen showed."""
    press(page, "1")
    on_screen = [
        " ".join(text.split())
        for text in page.locator("#findings .text, #findings button").all_inner_texts()
        + page.locator("#figures div").all_inner_texts()[2:6]
    ]
    ventricular = figure(page, "V beats").inner_text()
    with page.expect_navigation():
        page.keyboard.press("w")
    expect(page.get_by_label("Conclusion")).to_be_focused()
    page.keyboard.type(words)
    page.keyboard.press("Tab")
    page.keyboard.type(demo.clinic["physician"]["password"])
    with page.expect_navigation():
        page.keyboard.press("Enter")
    expect(page.get_by_text("The report is signed.")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the PDF").press("Enter")
    text = text_of(download.value.path().read_bytes())
    assert len(on_screen) > 12
    for part in (*on_screen, f"Ventricular ectopy {ventricular} beats", words.strip()):
        assert part in text
    return text


def test_record_208_is_reviewed_signed_and_amended_by_keyboard(page, demo, shared):
    demo.study_when(demo.upload(sorted(shared.glob("data/mitdb/208.*"))), "ready")
    page.reload()
    press(page, "ArrowDown")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    settle(page)
    engine = summary(page, demo)
    assert count(page, "V beats") == engine["beats"]["V"] > 900

    press(page, "3")
    while "F" not in page.locator("#shapes [aria-current] strong").inner_text():
        press(page, "ArrowRight")
    screenshot(page, "templates")
    fusions = next(each for each in engine["templates"] if each["label"] == "F")
    press(page, "v")
    relabelled = engine["beats"]["V"] + fusions["beats"] - fusions["by_class"].get("V", 0)
    expect(figure(page, "V beats")).to_have_text(f"{relabelled:,}")

    press(page, "2")
    runs_listed = page.locator("[data-kind=v_run]")
    before = runs_listed.count()
    press(page, "r")
    expect(runs_listed).to_have_count(before - 1)
    assert count(page, "V beats") < relabelled
    press(page, "z")
    expect(runs_listed).to_have_count(before)
    assert count(page, "V beats") == relabelled
    expect(runs_listed.first).to_be_focused()
    press(page, "a", "r")
    expect(runs_listed.first).to_contain_text("accepted")
    expect(runs_listed).to_have_count(before - 1)
    screenshot(page, "episodes")

    press(page, "k", "z", "PageDown", "r")
    expect(page.locator("#status")).to_contain_text("This is the episode in hand")
    expect(runs_listed).to_have_count(before - 1)
    press(page, "PageDown", "k")
    text = sign_and_read(page, demo, " Test words.")
    assert text.count("Pinned by the reviewer") == 1
    assert f"{before - 1} runs" in text

    page.get_by_label("Reason for the amendment").focus()
    page.keyboard.type("Another run is noise.")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    settle(page)
    press(page, "2", "Shift+U")
    expect(runs_listed).to_have_count(before - 2)
    text = sign_and_read(page, demo, " Amended.")
    assert f"{before - 2} run" in text.partition("Figures")[0]
    assert "Reason: Another run is noise." in text
    expect(page.locator("#versions .badge")).to_have_text(["In force", "Replaced"])
    screenshot(page, "amended")


def test_the_strip_draws_a_millivolt_for_a_second_as_ten_by_twenty_five_mm(page, demo, tmp_path):
    step = np.arange(5000) % 2 / 1000
    step[1000:1500] += 1
    open_study(page, demo, write_record(Recording.from_array(step, 500), tmp_path, "step"))

    def measure():
        x, y = ink(page).T
        levels = np.flatnonzero(np.bincount(y) > 20 * MM)
        return np.ptp(x[y == levels.min()]) / MM, (levels.max() - levels.min()) / MM

    assert measure() == pytest.approx((25, 10), abs=0.6)
    press(page, "c")
    y = ink(page)[:, 1]
    box = page.locator("#strip").bounding_box()
    page.mouse.move(box["x"] + 60 * MM, box["y"] + np.median(y))
    page.mouse.down()
    page.mouse.move(box["x"] + 85 * MM, box["y"] + np.median(y) - 10 * MM)
    page.mouse.up()
    screenshot(page, "calipers")
    expect(page.locator("#measure")).to_have_text(
        re.compile(r"(99\d|100\d) ms · 60 bpm · (0.9[89]|1.0[012]) mV")
    )
    press(page, "c", "b", "t", "+", "Home")
    assert measure() == pytest.approx((50, 20), abs=0.6)
    press(page, "o")
    y = ink(page)[:, 1]
    above = y[y < np.median(y) - 3 * MM]
    assert np.bincount(above).max() < 45 * MM, "The high-pass filter tilts the step"


def test_each_beat_in_view_has_its_mark_above_it(page, demo, minute, minute_files):
    open_study(page, demo, minute_files)
    page.locator(".sights [aria-current]").wait_for()
    press(page, "Home")
    ink(page)
    # The band above the grid. The letters are teal, and the RR numbers grey.
    band = "c => [...c.getContext('2d').getImageData(0, 0, c.width, 20).data]"
    red, _, blue, opacity = np.reshape(page.locator("#strip").evaluate(band), (20, -1, 4)).T
    letters = ((opacity > 100) & (blue - red > 70)).any(axis=1)
    marks_s = (runs(letters).mean(axis=1) / MM - 10) / 25
    in_view = minute.beat_times_s[minute.beat_times_s < 7.2]
    np.testing.assert_allclose(marks_s[marks_s < 7.2], in_view, atol=0.03)


def test_beats_and_stretches_are_corrected_in_the_strip(page, demo, minute, minute_files):
    open_study(page, demo, minute_files)
    page.locator(".sights [aria-current]").wait_for()
    press(page, "1")
    time, total = page.locator("#strip-time"), count(page, "Beats")
    overview = page.locator("#overview")
    overview.click(position={"x": 80 + (overview.bounding_box()["width"] - 80) / 3, "y": 20})
    expect(time).to_have_text(re.compile("5 Mar 08:30:(19|20)"))
    press(page, "ArrowRight", "Shift+ArrowRight", "Shift+ArrowRight", "v")
    run = summary(page, demo)["episodes"][0]
    assert (run["kind"], run["beats"]) == ("v_run", 3)
    assert run["start_s"] == pytest.approx(
        minute.beat_times_s[minute.beat_times_s > 20][0], abs=0.05
    )

    press(page, "2", "ArrowRight", "ArrowRight", "ArrowRight", "]")
    expect(page.locator("[data-kind=v_run]")).to_contain_text("4 beats")
    press(page, "Home", "ArrowRight", "ArrowRight", "Delete")
    assert count(page, "Beats") == total - 1
    press(page, "i", "Shift+PageDown", "u")
    assert summary(page, demo)["analyzable_s"] < 53
    press(page, "z", "z", "z", "Shift+Z")
    assert count(page, "Beats") == total - 1

    press(page, "3", "Enter", "f")
    page.locator("#offer").wait_for()
    press(page, "l", "Enter")
    assert summary(page, demo)["beats"]["F"] > total / 2

    press(page, "4")
    box = page.locator("#lorenz").bounding_box()
    page.mouse.move(box["x"] + 45, box["y"] + 10)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"], box["y"] + box["height"] - 20)
    page.mouse.up()
    expect(page.locator("#members [data-beat-s]").first).to_be_focused()


def test_scripts_speak_ukrainian_and_take_its_keys_and_its_comma(page, demo, minute_files):
    def press_on_layout(key, code):
        page.locator(":focus").dispatch_event("keydown", {"key": key, "code": code})

    page.set_extra_http_headers({"Accept-Language": "uk"})
    open_study(page, demo, minute_files)
    page.locator(".sights [aria-current]").wait_for()
    press(page, "1", "Home", "ArrowRight", "Shift+ArrowRight")
    expect(page.locator("#measure")).to_have_text(re.compile(r"^виділено \d,\d с$"))
    expect(page.locator("#strip-time")).to_contain_text("5 бер. 08:30:")
    press(page, "Escape", "3", "Enter")
    press_on_layout("\N{CYRILLIC SMALL LETTER A}", "KeyF")
    expect(page.locator("#status")).to_have_text("Надано клас «F» 1 комплексу.")
    count = int(page.locator("#offer:visible").inner_text().split()[0])
    few = count % 10 in {2, 3, 4} and count // 10 != 1
    one = count % 10 == 1 and count != 11
    words = "схожий комплекс має" if one else "схожі комплекси" if few else "схожих комплексів"
    expect(page.locator("#offer")).to_contain_text(f"{count} {words}")

    # The browser itself is in English, and left alone would make 25 of this.
    page.goto(f"{demo.url}/clinics/{demo.clinic['id']}/thresholds/")
    pause = page.locator("[name=pause_s]")
    pause.clear()
    pause.press_sequentially("2,5")
    expect(pause).to_have_value("2.5")


def test_block_shows_in_the_lane_and_p_waves_in_the_strip(page, demo, shared):
    open_study(page, demo, sorted(shared.glob("data/mitdb/231.*")))
    expect(page.locator("#evidence")).to_contain_text("2:1 conduction")
    settle(page)
    before = page.locator("#strip").screenshot()
    press(page, "j")
    expect(page.locator("#p-waves")).to_have_attribute("aria-pressed", "true")
    assert page.locator("#strip").screenshot() != before
    page.locator("#overview").hover(position={"x": 160, "y": 20})
    expect(page.locator("#readout")).to_contain_text("2:1 or high-grade AV block")
    screenshot(page, "rhythms")


def test_a_clash_and_a_lost_connection_are_told(page, demo, minute_files):
    open_study(page, demo, minute_files)
    ink(page)
    page.route(
        "**/state/?known=?*",
        lambda route: (
            route.fulfill(status=204) if route.request.url[-1] != "=" else route.continue_()
        ),
    )
    mark = {"action": "mark", "times_s": [0, 30], "label": "af"}
    assert demo.api("POST", f"studies/{page.url.split('/')[6]}/edits/", json=mark).ok
    press(page, "ArrowRight", "v")
    expect(page.locator("#status")).to_contain_text(re.compile("Not saved.*Marked 30 s as AF"))
    assert (count(page, "V beats"), figure(page, "AF burden").inner_text()) == (0, "51.7%")

    page.context.set_offline(True)
    press(page, "v", "2")
    expect(page.locator("#status")).to_contain_text("does not answer")
    expect(page.locator("#panel")).to_contain_text("could not be loaded")
    screenshot(page, "offline")
    page.context.set_offline(False)
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("[data-kind=af]")).to_be_visible()


def test_every_screen_passes_axe_and_fits_its_window(page, demo, shared):
    def fits():
        return page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    open_study(page, demo, sorted(shared.glob("formats/same-minute/*.edf"))[:1])
    ink(page)
    for key in "0123456789?":
        press(page, key)
        assert serious_faults(page) == [], key
    expect(page.get_by_role("dialog", name="Keys")).to_contain_text("Accept or reject")
    press(page, "Escape", "3")
    for width, height in ((1280, 720), (3840, 2160)):
        page.set_viewport_size({"width": width, "height": height})
        settle(page)
        assert fits()
        assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
        screenshot(page, f"width-{width}")
    page.set_viewport_size({"width": 390, "height": 844})
    patient = page.locator("h1 a").get_attribute("href")
    for address in (page.url.partition("#")[0] + "report/", demo.url + patient, demo.url):
        page.goto(address)
        assert (fits(), serious_faults(page)) == (True, []), address


def test_a_twelve_lead_ecg_is_read_and_its_boundaries_dragged(page, demo, shared):
    open_study(page, demo, sorted(shared.glob("data/ptbxl/00177_lr*")))
    expect(page.get_by_role("img", name="The 12-lead sheet")).to_be_visible()
    settle(page)
    assert serious_faults(page) == []
    before = summary(page, demo)
    press(page, "a", "r")
    findings = summary(page, demo)["findings"]
    assert [each["accepted"] for each in findings] == [True] + [False] * (len(findings) - 1)
    assert len(findings) == len(before["findings"]) - 1

    handle = page.locator("g[data-boundary=t_off] rect")
    handle.hover(force=True)
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + 15, box["y"] + 20, steps=3)
    page.mouse.up()
    settle(page)
    qt_ms = summary(page, demo)["intervals"]["qt_ms"]
    # The handle is 28 ms wide.
    assert qt_ms - before["intervals"]["qt_ms"] == pytest.approx(15 * 28 / box["width"], abs=4)
    expect(page.locator("#measured")).to_contain_text(f"{qt_ms:.0f} ms")


def test_the_signal_lab_follows_the_strip_and_the_chosen_cleaning(page, demo, minute_files):
    open_study(page, demo, minute_files)
    ink(page)
    press(page, "9")
    expect(page.locator("[data-detector]")).to_have_count(4)
    period = page.locator("#lab-period").text_content()
    press(page, "PageDown")
    expect(page.locator("#lab-period")).not_to_have_text(period)
    cleaned = page.locator("#lab-clean").get_attribute("d")
    page.get_by_label("Cleaning").select_option("median")
    expect(page.locator("#lab-clean")).not_to_have_attribute("d", cleaned)
    expect(page.get_by_label("Cleaning")).to_have_value("median")
