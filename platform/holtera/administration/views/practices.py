"""The pages on which an administrator adds practices and invites their referrers."""

from uuid import UUID

from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from holtera.clinics.models import Practice, Role
from holtera.clinics.services.actors import Actor, Permission
from holtera.clinics.views import clinic_page, refusals_shown_on
from holtera_analysis.core.messages import say

from ..forms import AddressForm, PracticeForm
from ..services.members import save_practice
from .members import send_invitation


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def listing(request: HttpRequest, actor: Actor) -> HttpResponse:
    form = PracticeForm(request.POST or None)
    if form.is_valid():
        practice = save_practice(actor=actor, practice_id=None, **form.cleaned_data)
        return redirect("practice", actor.clinic.id, practice.id)
    practices = Practice.objects.annotate(referrer_count=Count("referrers")).order_by("name")
    return render(request, "administration/practices.html", {"form": form, "practices": practices})


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def detail(request: HttpRequest, actor: Actor, practice_id: UUID) -> HttpResponse:
    practice, posted = get_object_or_404(Practice, id=practice_id), request.POST
    invite_form = AddressForm(posted if "email" in posted else None)
    form = PracticeForm(posted if "name" in posted else None, initial=vars(practice))
    if invite_form.is_valid():
        with refusals_shown_on(invite_form):
            email = invite_form.cleaned_data["email"]
            send_invitation(request, actor, email, role=Role.REFERRER, practice=practice)
            return redirect(request.path)
    elif form.is_valid():
        save_practice(actor=actor, practice_id=practice_id, **form.cleaned_data)
        messages.success(request, say("The practice is saved."))
        return redirect(request.path)
    context = {
        "practice": practice,
        "form": form,
        "invite_form": invite_form,
        "invited": request.session.pop(f"invited {actor.clinic.id}", None),
        "referrers": practice.referrers.select_related("user").order_by("user__name"),
        "invitations": practice.invitations.filter(expires_at__gt=timezone.now()).order_by("email"),
    }
    return render(request, "administration/practice.html", context)
