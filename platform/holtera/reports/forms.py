import io
from typing import Any

from django import forms
from django.core.validators import MaxLengthValidator
from django.utils.translation import gettext_lazy as _
from PIL import Image, ImageOps

from holtera.core.forms import ParagraphsField, line_field, password_field
from holtera.core.text import validate_paragraphs

from .models import (
    MAX_CONCLUSION,
    MAX_CREDENTIALS,
    MAX_INDICATION,
    MAX_PHRASES,
    MAX_REASON,
    MAX_RECOMMENDATION,
    Stationery,
)

LOGO_PIXELS, MAX_PIXELS = (600, 200), 25_000_000


class TextForm(forms.Form):
    indication = line_field(MAX_INDICATION, label=_("Indication"), required=False)
    conclusion = ParagraphsField(
        label=_("Conclusion"),
        required=False,
        validators=[MaxLengthValidator(MAX_CONCLUSION), validate_paragraphs],
        widget=forms.Textarea({"rows": 11}),
    )
    recommendation = ParagraphsField(
        label=_("Recommendation"),
        required=False,
        validators=[MaxLengthValidator(MAX_RECOMMENDATION), validate_paragraphs],
    )
    conclusion_basis = ParagraphsField(required=False, widget=forms.HiddenInput)
    text_version = forms.IntegerField(required=False, min_value=0, widget=forms.HiddenInput)

    def clean(self) -> dict[str, Any]:
        """Only a physician's page has the recommendation, so another's must not erase it."""
        if "recommendation" not in self.data:
            self.cleaned_data.pop("recommendation", None)
        return self.cleaned_data


class SignForm(TextForm):
    credentials = line_field(MAX_CREDENTIALS, label=_("Credentials"), required=False)
    password = password_field()
    expected_etag = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["conclusion"].required = True


class HandOverForm(TextForm):
    physician = forms.CharField(label=_("Physician"), required=False)
    note = line_field(MAX_REASON, label=_("Note"), required=False)


class AmendForm(forms.Form):
    reason = line_field(MAX_REASON, label=_("Reason for the amendment"))


class WithdrawForm(forms.Form):
    reason = line_field(MAX_REASON, label=_("Reason for withdrawing"))
    password = password_field()


class LetterheadForm(forms.Form):
    name = line_field(150, label=_("The clinic's name"))
    address = line_field(200, label=_("Address and telephone"), required=False)
    paper = forms.ChoiceField(
        label=_("Paper"), choices=Stationery._meta.get_field("paper").choices or ()
    )
    logo = forms.FileField(
        label=_("Logo"),
        required=False,
        help_text=_("A PNG or JPEG."),
        widget=forms.FileInput({"accept": "image/png,image/jpeg"}),
    )
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)
    omit_appendix = forms.BooleanField(
        label=_("Leave out the appendix"),
        required=False,
        help_text=_("It holds heart-rate variability, amplitudes and other measures for research."),
    )
    phrases = ParagraphsField(
        label=_("Stock phrases"),
        required=False,
        help_text=_("One a line. Reviewers can insert them into a conclusion or a recommendation."),
        validators=[MaxLengthValidator(MAX_PHRASES), validate_paragraphs],
        widget=forms.Textarea({"rows": 6}),
    )

    def clean_logo(self) -> bytes:
        """Draw it anew, so that a report holds a small, plain picture and nothing else."""
        if not (file := self.cleaned_data["logo"]):
            return b""
        try:
            with Image.open(file, formats=("PNG", "JPEG")) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise forms.ValidationError(_("The picture is too large. Use a smaller one."))
                logo = ImageOps.exif_transpose(image).convert("RGBA")
        except (OSError, SyntaxError, ValueError, Image.DecompressionBombError) as error:
            raise forms.ValidationError(_("This is not a whole PNG or JPEG picture.")) from error
        logo.thumbnail(LOGO_PIXELS)
        paper, buffer = Image.new("RGB", logo.size, "white"), io.BytesIO()
        paper.paste(logo, mask=logo)
        paper.save(buffer, "PNG")
        return buffer.getvalue()
