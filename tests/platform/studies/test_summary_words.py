"""A stored summary is English for programs, and in each reader's language for people."""

import json
import re

from holtera.alerts.models import Alert
from holtera.clinics.services.scoping import clinic_scope
from holtera.core.languages import in_language
from holtera.reports.models import Report
from holtera.studies.models import Study
from holtera_analysis.summary.stored import KEY
from holtera_devices import simulate
from holtera_devices.wfdb.writer import write_record
from tests.platform.conftest import analysed, rows, upload
from tests.platform.review.test_review import change


def test_the_engines_words_come_from_the_database_in_ukrainian(physician, study):
    assert physician.sign(study).status_code == 201
    (study,), (report,) = rows(Study), rows(Report)
    with in_language("uk"):
        for summary in (study.summary, report.summary):
            assert "за хвилину; зубець P перед" in str(summary["rhythms"][0]["evidence"])
        assert str(study.headline["turbulence"]["reason"]).endswith("У записі їх 0.")
    with clinic_scope(study.clinic):
        assert Study.objects.filter(summary__has_key=KEY, headline__has_key=KEY).exists()

    given = physician.api.get(f"/api/v1/studies/{study.id}/", headers={"Accept-Language": "uk"})
    assert given.json()["summary"] == study.summary
    assert KEY not in given.json()["summary"]
    assert "a minute; a P wave before" in json.dumps(given.json())


def test_a_correction_on_a_ukrainian_page_stores_english(physician, study):
    physician.browser.defaults["HTTP_ACCEPT_LANGUAGE"] = "uk"
    assert change(physician, study, action="mark", label="af", times_s=[1, 35]).status_code == 200
    (study,) = rows(Study)
    evidence = study.summary["af"]["longest"]["evidence"]
    assert evidence.startswith("Marked by the reviewer; RR changes by")
    with in_language("uk"):
        assert str(evidence).startswith("Позначено під час перегляду; RR змінюється на")
    assert json.dumps(study.summary, ensure_ascii=False).count("Позначено") == 0


def test_an_alert_keeps_the_engines_codes(technician, patient, tmp_path):
    paths = write_record(simulate(30, pauses=[(10, 18)]).recording, tmp_path, "pause")
    analysed(upload(technician.api, patient, {path.name: path.read_bytes() for path in paths}))
    (alert,) = rows(Alert, kind="pause")
    assert re.fullmatch(r"RR \d\.\d s; both leads readable", alert.evidence)
    with in_language("uk"):
        assert re.fullmatch(r"Асистолія \d,\d с", str(alert.title))
        assert re.fullmatch(r"RR \d,\d с; обидва відведення читабельні", str(alert.evidence))
