"""The drafted conclusion and the PDF follow the clinic's language, and not the reader's."""

import io

from pypdf import PdfReader

from holtera.clinics.models import Clinic
from tests.platform.presentation.test_in_ukrainian import english_in

from .test_amendments import study, writing  # noqa: F401
from .test_reports import download, rename, text_of


def report_in(language, member):
    Clinic.objects.filter(id=member.actor.clinic.id).update(report_language=language)


def test_a_ukrainian_clinic_signs_a_ukrainian_report_and_programs_get_english(
    physician,
    patient,
    study,  # noqa: F811
):
    physician.user.language = "uk"
    physician.user.save()
    assert "One episode of non-sustained VT" in writing(physician, study)[1]["conclusion"]
    drafted = physician.browser.get(physician.url("study-report", study.id))
    assert "Holter ECG report" in text_of(drafted.content)

    report_in("uk", physician)
    rename(physician, patient, family_name="Тестова пацієнтка", given_name="Ґанок Їжа П’ять")
    form = writing(physician, study)[1] | {"credentials": "к. мед. н."}
    assert "Нестійка ШТ: один епізод" in form["conclusion"]
    assert "ЧЕРНЕТКА: не підписано" in text_of(download(physician, study))
    assert physician.browser.post(physician.url("study-sign", study.id), form).status_code == 302

    signed = download(physician, study)
    text, pdf = text_of(signed), PdfReader(io.BytesIO(signed))
    assert " ".join(form["conclusion"].split()) in text
    assert f"Електронний підпис: {physician.user.name}, к. мед. н.," in text
    assert "Тестова пацієнтка, Ґанок Їжа П’ять" in text
    given = f"{physician.user.name} {physician.actor.clinic.name} {patient.mrn} {study.id}"
    assert english_in(text) <= english_in(given)
    assert (pdf.root_object["/Lang"], b"pdfaid:part" in signed) == ("uk", True)
    fonts = {font["/BaseFont"] for page in pdf.pages for font in fonts_of(page)}
    assert all("SourceSansPro" in each for each in fonts)

    address = physician.url("study-result", study.id)
    bundle = physician.browser.get(address, {"kind": "fhir"}).json()
    report = bundle["entry"][0]["resource"]
    assert "Atrial fibrillation or flutter: None found" in str(report["conclusionCode"])
    assert report["conclusion"] == form["conclusion"]
    report_in("en", physician)
    assert download(physician, study) == signed


def fonts_of(page):
    return [each.get_object() for each in page["/Resources"]["/Font"].values()]
