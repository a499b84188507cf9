"""A review in Ukrainian, beside programs and colleagues that read English."""

import re

import pytest

from holtera.presentation.sleep import is_about_sleep
from tests.platform.conftest import analysed, upload
from tests.platform.review.test_review import change, fetch, panel


@pytest.fixture
def study(technician, physician, patient, ectopic):
    physician.browser.defaults["HTTP_ACCEPT_LANGUAGE"] = "uk"
    return analysed(upload(technician.api, patient, ectopic[1]))


def test_each_reader_has_the_history_in_their_language(technician, physician, study):
    done = change(physician, study, action="mark", label="not_af", times_s=[1, 3.5]).json()
    ukrainian, english = "Позначено відрізок 2,5 с: не ФП", "Marked 2.5 s as not AF"
    assert (done["message"], done["undo"]) == (f"{ukrainian}.", ukrainian)
    assert ukrainian in panel(physician, study, "details")
    assert english in panel(technician, study, "details")
    for member, words in ((physician, ukrainian), (technician, english)):
        news = member.browser.get(member.url("study-state", study.id)).json()["message"]
        assert news.endswith(f": {words}.")
    address = f"/api/v1/studies/{study.id}/edits/"
    assert english in physician.api.get(address, headers={"Accept-Language": "uk"}).text
    assert change(physician, study, action="undo").json()["message"] == f"Скасовано: {ukrainian}."


def test_a_statement_is_known_by_its_ukrainian_name(physician, study):
    change(physician, study, action="add_statement", label="Фібриляція передсердь")
    added = fetch(physician, study)["summary"]["findings"][-1]
    assert added["code"] == "atrial_fibrillation"
    assert added["text"] == "Atrial fibrillation or flutter"


def test_the_diary_offers_entries_that_give_the_hours_of_sleep(physician, study):
    offered = re.findall(r'<option value="([^"]+)"', panel(physician, study, "diary"))
    assert list(filter(is_about_sleep, offered)) == ["Сон", "Пробудження"]


def test_results_for_other_systems_stay_in_english(physician, study):
    assert physician.sign(study).status_code == 201
    for kind in ("fhir", "hl7"):
        text = physician.browser.get(physician.url("study-result", study.id), {"kind": kind}).text
        assert "QTc Bazett" in text


def test_a_files_size_has_a_comma_and_is_in_bytes(physician, study):
    assert re.search(r"\d,\d\sКБ", panel(physician, study, "details"))
