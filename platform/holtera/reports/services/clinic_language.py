"""The drafted conclusion and the PDF are in the clinic's language, whoever asks for them."""

import datetime as dt

from holtera.clinics.models import Clinic
from holtera.core.languages import in_language
from holtera.presentation.case import Case
from holtera.presentation.redrafting import Redrafted, redraft
from holtera.presentation.report.content import Cover, drafted_conclusion, report_content
from holtera.presentation.report.pdf import render_pdf
from holtera_analysis.core.messages import spoken


def draft_for(clinic: Clinic, case: Case) -> str:
    with in_language(clinic.report_language):
        text: str = spoken(drafted_conclusion(case))
    return text


def redraft_for(clinic: Clinic, case: Case, text: str, basis: str) -> Redrafted:
    with in_language(clinic.report_language):
        return redraft(text, basis, drafted_conclusion(case))


def pdf_for(clinic: Clinic, case: Case, cover: Cover, made_at: dt.datetime) -> bytes:
    with in_language(clinic.report_language):
        return render_pdf(report_content(case, cover), made_at)
