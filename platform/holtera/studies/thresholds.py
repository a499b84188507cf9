"""The page on which a physician confirms the clinic's thresholds."""

from dataclasses import asdict
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from holtera.audit.models import Action
from holtera.audit.services import record
from holtera.clinics.actors import Actor, Permission
from holtera.clinics.models import Clinic, ConfirmedThresholds
from holtera.clinics.pages import clinic_page, refusals_shown_on, renew_version
from holtera.refusals import RefusalError, check_version
from holtera.runtime.waking import wake_worker
from holtera_analysis import Thresholds
from holtera_analysis.thresholds import RANGES

from .models import Status, Study
from .summaries import clinic_thresholds

LABELS = {
    "pause_s": ("A pause lasts at least", "s"),
    "vf_s": ("Ventricular flutter or fibrillation lasts at least", "s"),
    "v_run_beats": ("A ventricular run has at least", "beats"),
    "vt_bpm": ("A ventricular run is called VT over", "bpm"),
    "sv_run_beats": ("A supraventricular run has at least", "beats"),
    "af_s": ("AF counts from", "s"),
    "bradycardia_bpm": ("Bradycardia is under", "bpm"),
    "tachycardia_bpm": ("Tachycardia is over", "bpm"),
    "rate_s": ("Bradycardia and tachycardia last at least", "s"),
}


class ThresholdsForm(forms.Form):
    expected_etag = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, editable: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, (label, unit) in LABELS.items():
            self.fields[name] = (forms.FloatField if unit == "s" else forms.IntegerField)(
                label=label,
                min_value=RANGES[name][0],  # type: ignore[arg-type]
                max_value=RANGES[name][1],  # type: ignore[arg-type]
                help_text=f"{unit} · default {getattr(Thresholds, name):g}",
                disabled=not editable,
            )


def _etag() -> str:
    return str(ConfirmedThresholds.objects.count())


@transaction.atomic
def confirm_thresholds(*, actor: Actor, expected_etag: str | None, **values: Any) -> None:
    """They apply to every unsigned study."""
    actor.require(Permission.SET_THRESHOLDS)
    Clinic.objects.select_for_update(no_key=True).get(id=actor.clinic.id)
    check_version(_etag(), expected_etag, "set of thresholds")
    try:
        before, after = asdict(clinic_thresholds()), asdict(Thresholds(**values))
    except ValueError as error:
        raise RefusalError(str(error)) from error
    ConfirmedThresholds.objects.create(clinic=actor.clinic, values=after, confirmed_by=actor.name)
    changes = [f"{k} from {before[k]:g} to {v:g}" for k, v in after.items() if v != before[k]]
    record(actor, Action.THRESHOLDS_CONFIRMED, detail=", ".join(changes) or "unchanged")
    if changes:
        Study.objects.exclude(status=Status.SIGNED).update(summary_stale=True)
        transaction.on_commit(wake_worker)


@clinic_page(Permission.READ, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    if request.method == "POST":
        actor.require(Permission.SET_THRESHOLDS)
    initial = {name: f"{value:g}" for name, value in asdict(clinic_thresholds()).items()}
    form = ThresholdsForm(
        request.POST or None,
        initial={**initial, "expected_etag": _etag()},
        editable=Permission.SET_THRESHOLDS in actor.permissions,
    )
    if form.is_valid():
        with refusals_shown_on(form):
            confirm_thresholds(actor=actor, **form.cleaned_data)
            messages.success(request, "The thresholds are confirmed. Unsigned studies follow them.")
            return redirect("thresholds", actor.clinic.id)
        renew_version(form, _etag())
    context = {"form": form, "confirmed": ConfirmedThresholds.objects.last()}
    return render(request, "studies/thresholds.html", context)
