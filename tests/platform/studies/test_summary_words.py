"""A stored summary is English for programs, and in each reader's language for people."""

import json

from holtera.clinics.services.scoping import clinic_scope
from holtera.core.languages import in_language
from holtera.reports.models import Report
from holtera.studies.models import Study
from holtera_analysis.summary.stored import KEY
from tests.platform.conftest import rows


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
