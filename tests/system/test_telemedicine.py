"""The whole way of an order, with each of its three people in a browser of their own."""

import datetime as dt
import io
import re
import uuid
from zoneinfo import ZoneInfo

import pytest
from django.utils import translation
from playwright.sync_api import expect
from pypdf import PdfReader

from holtera.core.languages import in_language
from holtera_devices import simulate
from holtera_devices.wfdb.writer import write_record
from tests.languages.english import english_words

from .pages import screenshot, serious_faults

# What the people type, and then what they must read. Controls are found through the catalogue.
TEXTS = {
    "en": {
        "indication": "Test syncope",
        "felt": "Test dizziness",
        "conclusion": "Test conclusion: a pause of 8 s, with dizziness.",
        "unwatched": "Nobody watches this page",
        "unsent": "has not been sent yet",
        "row": "Critical.*Due",
        "pause": r"A pause of 8\.\d s",
        "plain": "paused",
        "unread": "they have not read it yet",
        "waits": "critical result",
        "acknowledged": "Acknowledged by Demo Referrer",
        "pressing": "needs attention without delay",
        "heading": "conclusion",
    },
    "uk": {
        "indication": "Тест: непритомність",
        "felt": "Тест: запаморочення",
        "conclusion": "Тест: пауза 8 с із запамороченням.",
        "unwatched": "Ніхто не стежить за цією сторінкою",
        "unsent": "ще не надіслано",
        "row": r"Критичне.*До \d+ [а-я]+,",
        "pause": r"Пауза 8,\d с",
        "plain": "довші паузи",
        "unread": "пацієнт його ще не прочитав",
        "waits": "критичним результатом",
        "acknowledged": "Підтверджено: Demo Referrer",
        "pressing": "потребує уваги без зволікань",
        "heading": "висновок",
    },
}
NAMES = re.compile(r"\S+@\S+|http\S+|Test \w{6}|Demo( [A-Z]\w+)+|watch\S*")


def said(english, language):
    with in_language(language):
        return translation.gettext(english)


def signed_in(browser, demo, role, language="en"):
    page = browser.new_page(viewport={"width": 1280, "height": 800}, locale=language)
    page.goto(demo.url)
    page.get_by_label(said("Email", language)).fill(demo.clinic[role]["email"])
    page.get_by_label(said("Password", language)).fill(demo.clinic[role]["password"])
    page.get_by_role("button", name=said("Sign in", language)).click()
    expect(page.locator("#account")).to_be_visible()
    return page


def look(page, name, language="en"):
    screenshot(page, f"{name}-{language}")
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator("html").get_attribute("lang") == language


def pdf_text(page, click):
    with page.expect_download() as download:
        click()
    pages = PdfReader(io.BytesIO(download.value.path().read_bytes())).pages
    return " ".join(" ".join(each.extract_text() for each in pages).split())


@pytest.fixture(params=TEXTS)
def language(request, browser, demo):
    """The clinic reports in it for this test alone, since others share the demo."""
    administrator = signed_in(browser, demo, "administrator")

    def report_in(code):
        administrator.goto(f"{demo.url}/clinics/{demo.clinic['id']}/policy/")
        administrator.get_by_label("Language of reports").select_option(code)
        with administrator.expect_navigation():
            administrator.get_by_role("button", name="Save").click()

    report_in(request.param)
    yield request.param
    report_in("en")
    administrator.close()


def test_from_the_referrers_order_to_the_patients_result(browser, demo, tmp_path, language):
    def field(page, label, **options):
        return page.get_by_label(said(label, language), **options)

    def control(page, role, label, **options):
        return page.get_by_role(role, name=said(label, language), **options)

    name, texts, faults = f"Test {uuid.uuid4().hex[:6]}", TEXTS[language], []
    physician = signed_in(browser, demo, "physician", language)
    referrer = signed_in(browser, demo, "referrer", language)
    patient = browser.new_page(
        viewport={"width": 390, "height": 844},
        is_mobile=True,
        timezone_id="America/Toronto",
        locale=language,
    )
    for each in (physician, referrer, patient):
        each.on("pageerror", lambda error: faults.append(error))
        each.on("console", lambda line: "Security Policy" in line.text and faults.append(line))

    control(referrer, "link", "Order a test").click()
    field(referrer, "Record number").fill(name)
    field(referrer, "Family name").fill(name)
    field(referrer, "Birth date").fill("1950-02-01")
    control(referrer, "button", "Register the patient").click()
    field(referrer, "Indication").fill(texts["indication"])
    control(referrer, "button", "Place the order").click()
    control(referrer, "button", "Make a link").click()
    link = field(referrer, "The patient's link").input_value()
    look(referrer, "order-sheet", language)

    patient.on(
        "request", lambda sent: "/p/" in sent.headers.get("referer", "") and faults.append(sent)
    )
    patient.goto(link)
    expect(patient.get_by_text(texts["unwatched"])).to_be_in_viewport()
    expect(press := control(patient, "button", "I feel something now")).to_be_in_viewport()
    # The press is made with no connection, and is sent by itself once there is one.
    patient.context.set_offline(True)
    press.click()
    pressed_at = dt.datetime.now(ZoneInfo("Europe/Kyiv")).replace(tzinfo=None, microsecond=0)
    expect(patient.get_by_text(texts["unsent"])).to_be_visible()
    patient.context.set_offline(False)
    field(patient, "What did you feel, and what were you doing?").fill(texts["felt"])
    look(patient, "own-page", language)
    assert serious_faults(patient) == []
    control(patient, "button", "Add this to the entry").click()
    expect(patient.get_by_text(texts["felt"])).to_be_visible()
    made = simulate(90, pauses=[(36, 44)], start_time=pressed_at - dt.timedelta(seconds=40))
    paths = write_record(made.recording, tmp_path, "watch")
    field(patient, "The file from your watch or recorder").set_input_files(paths)
    control(patient, "button", "Send the file").click()
    expect(
        patient.get_by_text(said("The clinic has received this recording.", language))
    ).to_be_visible()

    physician.reload()
    row = physician.get_by_role("row", name=re.compile(f"{name}.*{texts['row']}"))
    look(physician, "worklist-ordered", language)
    row.get_by_role("link", name=name).click()
    physician.locator("#report").click()
    expect(physician.locator("p", has_text=f": {texts['felt']}").first).to_contain_text(
        re.compile(texts["pause"])
    )
    expect(field(physician, "Critical result: the referrer must acknowledge it")).to_be_checked()
    field(physician, "Conclusion", exact=True).fill(texts["conclusion"])
    field(physician, "Your password").fill(demo.clinic["physician"]["password"])
    look(physician, "report-ordered", language)
    control(physician, "button", "Sign the report").click()
    control(physician, "link", "Release to the patient").click()
    expect(field(physician, "Summary for the patient")).to_have_value(re.compile(texts["plain"]))
    look(physician, "order-staff", language)
    control(physician, "button", "Approve and release").click()
    expect(physician.get_by_text(texts["unread"])).to_be_visible()

    control(referrer, "link", "Orders", exact=True).click()
    expect(referrer.get_by_role("alert")).to_contain_text(texts["waits"])
    look(referrer, "orders-referrer", language)
    referrer.get_by_role("link", name=name).click()
    expect(referrer.get_by_text(texts["conclusion"]).first).to_be_visible()
    look(referrer, "order-referrer", language)
    assert serious_faults(referrer) == []
    control(referrer, "button", "Acknowledge: I have read this").click()
    expect(referrer.get_by_text(texts["acknowledged"])).to_be_visible()

    patient.reload()
    field(patient, "Your date of birth").fill("1950-02-01")
    control(patient, "button", "Show my result").click()
    expect(patient.get_by_text(texts["pressing"])).to_be_visible()
    look(patient, "own-result", language)
    text = pdf_text(patient, control(patient, "button", "Download the full report").click)
    for part in (
        texts["conclusion"],
        texts["indication"],
        "Demo Referrer, Demo Family",
        texts["felt"],
    ):
        assert part in text
    assert texts["heading"] in text.lower()
    if language != "en":
        assert english_words(NAMES.sub("", text)) == []
    assert faults == []
    assert link.split("/")[-2] not in demo.log.read_text()
    # Other tests share this demo, and its bell.
    orders = demo.api("GET", "orders/").json()["results"]
    (order,) = (each for each in orders if each["indication"] == texts["indication"])
    for alert in demo.api("GET", f"alerts/?patient={order['patient']}").json()["results"]:
        assert demo.api("POST", f"alerts/{alert['id']}/resolve/", json={}).ok
    for each in (physician, referrer, patient):
        each.close()


def test_the_managers_pages_are_accessible(browser, demo):
    page = signed_in(browser, demo, "administrator")
    for name in ("workload", "alerts/paging"):
        page.goto(f"{demo.url}/clinics/{demo.clinic['id']}/{name}/")
        look(page, name.replace("/", "-"))
        assert serious_faults(page) == []
