"""The report's page: read it, write its conclusion, and hand it over or amend it."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from holtera.audit.models import Action
from holtera.audit.services.trail import record_read
from holtera.clinics.models import Role
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import attachment, clinic_page, refusals_shown_on
from holtera.core.exceptions import RefusalError
from holtera.presentation.cautions import pressing
from holtera.presentation.report.content import report_content
from holtera.review.services import assignment
from holtera.review.services.cases import case_of, get_study, is_editable
from holtera.studies.models import REPORT_TEXTS, Status, Study
from holtera.studies.services.identity import conflicts

from ..forms import AmendForm, HandOverForm, TextForm, WithdrawForm
from ..services import amendments, drafts, signing
from ..services.clinic_language import draft_for, redraft_for


@clinic_page(Permission.READ)
def page(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    return render_report_page(request, actor, get_study(study_id))


def render_report_page(
    request: HttpRequest, actor: Actor, study: Study, **forms: Any
) -> HttpResponse:
    """Render the page. ``forms`` are those that failed validation, with what was typed."""
    if not study.has_result:
        return redirect("study", actor.clinic.id, study.id)
    record_read(actor, Action.STUDY_READ, study)
    case = case_of(study)
    texts = {name: getattr(study, name) for name in (*REPORT_TEXTS, "text_version")}
    if refused := forms.get("form"):
        texts |= {
            name: refused.cleaned_data.get(name, refused[name].value()) or ""
            for name in REPORT_TEXTS
            if name in refused.data
        }
    edit_conflict = refused and drafts.has_edit_conflict(
        study, refused.cleaned_data.get("text_version"), texts
    )
    own = redraft_for(actor.clinic, case, texts["conclusion"], texts["conclusion_basis"])
    if study.status == Status.READY:
        texts |= {"conclusion": own.text, "conclusion_basis": own.basis}
    reports = list(study.reports.select_related("withdrawal").defer("summary").order_by("-number"))
    context = {
        "study": study,
        "content": report_content(case, drafts.cover_of(study)),
        "texts": texts,
        "drafted": draft_for(actor.clinic, case),
        "outdated": own.outdated,
        "edit_conflict": edit_conflict,
        "warnings": pressing(case.warnings, case.summary),
        "phrases": drafts.stock_phrases(),
        "credentials": request.POST.get("credentials", drafts.last_credentials(actor)),
        "editable": is_editable(actor, study),
        "conflicts": conflicts(study),
        "reports": reports,
        "standing": next((each for each in reports[:1] if not hasattr(each, "withdrawal")), None),
        "physicians": assignment.reviewers().filter(role=Role.PHYSICIAN),
        "amend_form": AmendForm(auto_id="amend_%s"),
        "withdraw_form": WithdrawForm(auto_id="withdraw_%s"),
    }
    return render(request, "reports/page.html", context | forms)


@clinic_page(Permission.EDIT, "POST")
def save_text(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, form = get_study(study_id), TextForm(request.POST)
    if not form.is_valid():
        raise RefusalError(" ".join(str(error) for each in form.errors.values() for error in each))
    if "overwrite" in request.POST:
        form.cleaned_data["text_version"] = study.text_version
    saved = drafts.save_text(actor=actor, study_id=study_id, **form.cleaned_data)
    # The draft's negatives answer the indication.
    changed = saved.indication != study.indication
    drafted = draft_for(actor.clinic, case_of(saved)) if changed else None
    return JsonResponse({"text_version": saved.text_version, "drafted": drafted})


@clinic_page(Permission.EDIT, "GET", "POST")
def hand_over(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, form = get_study(study_id), HandOverForm(request.POST)
    if request.method == "GET":
        return redirect("report", actor.clinic.id, study_id)
    if form.is_valid():
        with refusals_shown_on(form), transaction.atomic():
            given = dict(form.cleaned_data)
            member_id, note = given.pop("physician"), given.pop("note")
            drafts.save_text(actor=actor, study_id=study_id, **given)
            assignment.hand_over(actor=actor, study_id=study_id, member_id=member_id, note=note)
            messages.success(request, _("The study is handed over."))
            return redirect("worklist", actor.clinic.id)
    return render_report_page(request, actor, study, form=form)


@clinic_page(Permission.SIGN, "GET", "POST")
def amend(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    study, form = get_study(study_id), AmendForm(request.POST, auto_id="amend_%s")
    if "drop" in request.POST:
        amendments.drop_amendment(actor=actor, study_id=study_id)
    if "drop" in request.POST or request.method == "GET":
        return redirect("report", actor.clinic.id, study_id)
    if form.is_valid():
        with refusals_shown_on(form):
            amendments.open_amendment(actor=actor, study_id=study_id, **form.cleaned_data)
            return redirect("study", actor.clinic.id, study_id)
    return render_report_page(request, actor, study, amend_form=form)


@clinic_page(Permission.READ)
def download(request: HttpRequest, actor: Actor, study_id: UUID) -> HttpResponse:
    asked = request.GET.get("version", "")[:4]
    version = int(asked) if asked.isdecimal() else None
    name, pdf = signing.report_pdf(actor=actor, study=get_study(study_id), version=version)
    return attachment(name, pdf, "application/pdf")
