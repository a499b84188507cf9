"""The page on which an administrator sets how the clinic's reports look."""

import base64
import io
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from PIL import Image, ImageOps

from holtera.audit.models import Action
from holtera.audit.services import record
from holtera.clinics.actors import Actor, Permission
from holtera.clinics.pages import clinic_page

from .forms import line
from .models import Stationery

LOGO_PIXELS, MOST_PIXELS = (600, 200), 25_000_000


class StationeryForm(forms.Form):
    name = line(150, label="The clinic's name")
    address = line(200, label="Address and telephone", required=False)
    paper = forms.ChoiceField(choices=Stationery._meta.get_field("paper").choices or ())
    logo = forms.FileField(
        required=False,
        help_text="A PNG or JPEG.",
        widget=forms.FileInput({"accept": "image/png,image/jpeg"}),
    )
    remove_logo = forms.BooleanField(label="Remove the logo", required=False)

    def clean_logo(self) -> bytes:
        """Draw it anew, so that a report holds a small, plain picture and nothing else."""
        if not (file := self.cleaned_data["logo"]):
            return b""
        try:
            with Image.open(file, formats=("PNG", "JPEG")) as image:
                if image.width * image.height > MOST_PIXELS:
                    raise forms.ValidationError("The picture is too large. Use a smaller one.")
                logo = ImageOps.exif_transpose(image).convert("RGBA")
        except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
            raise forms.ValidationError("This is not a whole PNG or JPEG picture.") from error
        logo.thumbnail(LOGO_PIXELS)
        paper, buffer = Image.new("RGB", logo.size, "white"), io.BytesIO()
        paper.paste(logo, mask=logo)
        paper.save(buffer, "PNG")
        return buffer.getvalue()


@transaction.atomic
def set_stationery(*, actor: Actor, name: str, logo: bytes, remove_logo: bool, **look: Any) -> None:
    actor.require(Permission.ADMINISTER)
    actor.clinic.name = name
    actor.clinic.save(update_fields=["name"])
    if logo or remove_logo:
        look["logo"] = logo
    Stationery.objects.update_or_create(clinic=actor.clinic, defaults=look)
    record(actor, Action.STATIONERY_CHANGED)


@clinic_page(Permission.ADMINISTER, "GET", "POST")
def page(request: HttpRequest, actor: Actor) -> HttpResponse:
    look = Stationery.objects.first() or Stationery()
    initial = {"name": actor.clinic.name, "address": look.address, "paper": look.paper}
    form = StationeryForm(request.POST or None, request.FILES or None, initial=initial)
    if form.is_valid():
        set_stationery(actor=actor, **form.cleaned_data)
        messages.success(request, "Saved. Reports that are already signed do not change.")
        return redirect("letterhead", actor.clinic.id)
    context = {"form": form, "logo": base64.b64encode(look.logo).decode()}
    return render(request, "reports/letterhead.html", context)
